"""Saves and loads device models, and makes those of the known boards."""

import dataclasses
import functools
import json
import os
import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

from ..errors import InputError, SettingsError
from ..power.boards import BOARDS
from .device import DeviceModel, Point

FORMAT = "roi-embedded device"
VERSION = 1
MAX_BYTES = 1 << 20
# `make reference-device` measures this anew.
REFERENCE_FILE = Path(__file__).with_name("reference_device.json")
_LARGEST = 1e12
_SMALLEST = 1e-15
_MAX_DECIBELS = 1000


class _Damage(Exception):
    """Names the part of a file that is wrong."""


def load_device(device: object) -> DeviceModel:
    """From a board's name, a file, or a model. None is the reference, whose power is unknown."""
    if isinstance(device, DeviceModel):
        return device
    if device is None:
        return _reference()
    if isinstance(device, str) and device in BOARDS:
        return _board(device)
    if not isinstance(device, str | os.PathLike) or not os.path.exists(device):
        raise SettingsError(
            f"unknown device {str(device)!r}: give a file from `roi-embedded profile`, "
            f"or one of {', '.join(BOARDS)}"
        )
    try:
        with open(device, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the device file {device}: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{device} is not a device file: it is over {MAX_BYTES} bytes")
    return _device_from_bytes(content, str(device))


def _device_from_bytes(content: bytes, name: str) -> DeviceModel:
    """A legacy code page can be guessed, since only labels hold more than ASCII."""
    try:
        text, legacy = content.decode(json.detect_encoding(content)), ""
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        text, legacy = content.decode("cp1252", "replace"), f"line {line} is not UTF-8"
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if legacy and FORMAT in text:
            raise InputError(f"in the device file {name}, {legacy}: save it as UTF-8") from error
        raise _damaged(name, f"it is not JSON ({error})") from error
    model = device_from_json(document, name)
    if legacy:
        warnings.warn(
            f"in the device file {name}, {legacy}. Its figures are whole, but its labels were "
            "read as Windows-1252 and may be wrong: save it as UTF-8",
            stacklevel=3,
        )
    return model


def device_from_json(document: Any, name: str) -> DeviceModel:
    """`name` says in an error where the document came from."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is not a device file: make one with `roi-embedded profile`")
    version = document.get("version")
    if not isinstance(version, int | float) or not version >= 1:
        raise _damaged(name, "it has no version")
    if version > VERSION:
        raise InputError(
            f"the device file {name} is of version {version}, newer than this release reads "
            f"({VERSION}): upgrade roi-embedded, or profile again"
        )
    try:
        model: DeviceModel = _build(DeviceModel, document, "")
        _check_order(model)
    except _Damage as damage:
        raise _damaged(name, str(damage)) from None
    return model


def device_to_json(model: DeviceModel) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, **dataclasses.asdict(model)}


def save_device(model: DeviceModel, path: str | os.PathLike[str]) -> None:
    """An old file is replaced only by a whole new one."""
    target = Path(path)
    if target.exists() and not target.is_file():
        target.write_text(device_text(model))
        return
    target = target.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        partial.write_text(device_text(model))
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def device_text(model: DeviceModel) -> str:
    rounded = json.loads(
        json.dumps(device_to_json(model)), parse_float=lambda text: float(f"{float(text):.6g}")
    )
    return json.dumps(rounded, indent=1) + "\n"


@functools.cache
def _reference() -> DeviceModel:
    return dataclasses.replace(load_device(REFERENCE_FILE), name="unknown", power=None)


def _board(name: str) -> DeviceModel:
    """Work is the same on every CPU, so the reference needs only the board's speed."""
    model, board = _reference(), BOARDS[name]
    slower = board.nanoseconds_per_work * 1e-9 / model.seconds_per_work

    def slowed(timed: Any) -> Any:
        return dataclasses.replace(timed, seconds=timed.seconds * slower)

    def all_slowed(points: list[Point]) -> list[Point]:
        return [slowed(point) for point in points]

    return dataclasses.replace(
        model,
        name=name,
        power=board.power,
        speed_source="assumed",
        seconds_per_work=model.seconds_per_work * slower,
        operation_nanoseconds={op: ns * slower for op, ns in model.operation_nanoseconds.items()},
        gains=[slowed(gain) for gain in model.gains],
        ladder=[slowed(each) for each in model.ladder],
        rates=[
            dataclasses.replace(
                rate,
                base=slowed(rate.base),
                curves=[dataclasses.replace(c, points=all_slowed(c.points)) for c in rate.curves],
            )
            for rate in model.rates
        ],
    )


def _build(kind: Any, value: Any, where: str) -> Any:
    """Checks a JSON value against a type of the model, and makes it one."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return None if value is None else _build(arguments[0], value, where)
    if dataclasses.is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        parts = {}
        for field in dataclasses.fields(kind):
            inside = f"{where}.{field.name}".lstrip(".")
            if field.name not in value:
                raise _Damage(f"{inside} is missing")
            parts[field.name] = _build(field.type, value[field.name], inside)
        return kind(**parts)
    if origin is list and isinstance(value, list):
        return [_build(arguments[0], item, f"{where}[{at}]") for at, item in enumerate(value)]
    if origin is dict and isinstance(value, dict):
        return {key: _build(arguments[1], item, f"{where}.{key}") for key, item in value.items()}
    if kind is str and isinstance(value, str):
        return value
    if kind is float and type(value) in (int, float) and _in_range(value, where):
        return float(value)
    raise _Damage(f"{where} cannot be {json.dumps(value)[:40]}")


def _in_range(value: float, where: str) -> bool:
    if where.endswith(".psnr") or where.startswith("gains"):
        return abs(value) < _MAX_DECIBELS
    if ".effects." in where or where.startswith("pairs"):
        return 0.01 < value < 100
    may_be_zero = where.startswith("operation_") or where.endswith("idle_watts")
    return (0 if may_be_zero else _SMALLEST) <= value < _LARGEST


def _check_order(model: DeviceModel) -> None:
    _check_rising("ladder", [each.seconds for each in model.ladder])
    _check_rising("rates", [rate.bits for rate in model.rates])
    for rate in model.rates:
        for curve in rate.curves:
            _check_rising("budgets", curve.budgets)
            if len(curve.points) != len(curve.budgets):
                raise _Damage("a curve's points do not match its budgets")
        _check_rising("curves", [curve.points[-1].work for curve in rate.curves])


def _check_rising(name: str, values: Sequence[float]) -> None:
    if not values or any(first >= second for first, second in pairwise(values)):
        raise _Damage(f"{name} is empty or out of order")


def _damaged(name: str, reason: str) -> InputError:
    return InputError(f"the device file {name} is damaged: {reason}. Profile again")
