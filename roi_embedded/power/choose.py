"""Turns the `battery` setting into a gauge."""

import os
import re
from pathlib import Path

from ..errors import SettingsError
from . import hwmon, power_supply
from .boards import BOARDS, DEFAULT_BOARD, PowerFigures
from .emulated import EmulatedBattery
from .gauge import CallableGauge, Gauge, PsutilGauge
from .pack import MAX_CELLS

CHOICES = (
    "auto, ina219, a power_supply or hwmon folder, a file with a percentage, command:COMMAND, "
    "or one such as emulated:2200mAh"
)


def is_emulated(battery: object) -> bool:
    if isinstance(battery, Gauge):
        return battery.emulated
    return isinstance(battery, str) and battery.partition(":")[0] == "emulated"


def kernel_gauge() -> Gauge | None:
    """This machine's batteries as Linux shows them, else a power monitor that is on one."""
    if gauge := power_supply.gauge_in(power_supply.SYSTEM_FOLDER):
        return gauge
    monitors = map(hwmon.HwmonGauge, hwmon.find_monitors(hwmon.SYSTEM_FOLDER))
    return next((monitor for monitor in monitors if monitor.read()), None)


def system_gauge() -> Gauge | None:
    """The battery that this machine runs on, if it has one."""
    if gauge := kernel_gauge():
        return gauge
    gauge = PsutilGauge()
    return gauge if gauge.read() else None


def open_gauge(battery: object, power: PowerFigures | None = None) -> Gauge:
    """`power` is what drains a battery that is emulated."""
    if isinstance(battery, Gauge):
        return battery
    if callable(battery):
        return CallableGauge(battery)
    if isinstance(battery, os.PathLike):
        return _gauge_at(Path(battery), None)
    if not isinstance(battery, str) or battery == "":
        raise SettingsError(f"battery must be {CHOICES}, or a function; not {battery!r}")
    kind, colon, rest = battery.partition(":")
    if kind == "emulated":
        return EmulatedBattery.parse(rest, power or BOARDS[DEFAULT_BOARD].power)
    if kind == "command" and colon:
        from .printed import CommandGauge

        has_count = re.search(r",cells=\w*$", rest)
        return _answering(CommandGauge(*_split_cells(rest) if has_count else (rest, None)))
    if battery == "auto":
        if gauge := system_gauge():
            return gauge
        raise SettingsError(
            f"no battery found in {power_supply.SYSTEM_FOLDER}, in {hwmon.SYSTEM_FOLDER} or by "
            "psutil: load the gauge's driver, name its folder, or try emulated:2200mAh"
        )
    name, cells = _split_cells(battery)
    if name in hwmon.CHIPS and not os.path.exists(name):
        if monitor := _monitor_in(hwmon.SYSTEM_FOLDER, cells):
            return monitor
        raise SettingsError(
            f"no {name} found in {hwmon.SYSTEM_FOLDER}: give its I2C address to the kernel, as in "
            f"`echo {name} 0x42 | sudo tee /sys/bus/i2c/devices/i2c-1/new_device`"
        )
    return _gauge_at(Path(name), cells)


def _split_cells(battery: str) -> tuple[str, int | None]:
    match = re.fullmatch(r"(.+)[,:] ?cells=(.*)", battery)
    if not match or os.path.exists(battery):
        return battery, None
    if match[2] not in map(str, range(1, MAX_CELLS + 1)):
        raise SettingsError(f"a battery has 1 to {MAX_CELLS} cells in series, not {match[2]!r}")
    return match[1], int(match[2])


def _gauge_at(path: Path, cells: int | None) -> Gauge:
    if not (os.path.isdir(path) or os.path.isfile(path)):
        raise SettingsError(f"the battery {str(path)!r} is no folder or file: give {CHOICES}")
    try:
        if path.is_file():
            from .printed import FileGauge

            with path.open("rb") as file:
                being_written = not file.read(1)
            return FileGauge(path, cells) if being_written else _answering(FileGauge(path, cells))
        gauge = power_supply.gauge_in(path, cells) or _monitor_in(path, cells)
    except OSError as error:
        raise SettingsError(f"cannot read the battery {path}: {error.strerror}") from error
    if gauge is None:
        raise SettingsError(
            f"{path} holds no battery: it needs one of {', '.join(power_supply.LEVEL_FILES)}, "
            "or to be an INA219's hwmon folder"
        )
    return gauge


def _monitor_in(folder: Path, cells: int | None) -> Gauge | None:
    """The first that is on a battery. A board can have another on its 5 V rail."""
    monitors = [hwmon.HwmonGauge(each, cells) for each in hwmon.find_monitors(folder)]
    on_batteries = [monitor for monitor in monitors if monitor.read()]
    return _answering((on_batteries or monitors)[0]) if monitors else None


def _answering(gauge: Gauge) -> Gauge:
    """A gauge that is wrong from the start is a mistake to tell now, not a fault to ride out."""
    if gauge.read() is None:
        raise SettingsError(f"cannot read the battery: {gauge.fault}")
    return gauge
