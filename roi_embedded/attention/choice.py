"""Reads the `roi` setting: which detectors, with which options, and which fixed rectangles."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ..errors import InputError, SettingsError
from ..result import Region
from .boxes import Tagged
from .given import read_region

NAMES = ("auto", "face", "rhythm", "skin", "saliency", "objects", "yunet")
_OPTIONS = {
    "face": ("mark", "sensitivity", "skin"),
    "auto": ("mark", "sensitivity", "skin"),
    "skin": ("skin",),
    "yunet": ("mark", "sensitivity"),
}
_FORMS = {
    "mark": "mark=X,Y,W,H",
    "sensitivity": "sensitivity=N, from 0 to 2",
    "skin": "skin=CB-CB,CR-CR with rising values to 255, such as skin=77-127,133-173",
}
_USAGE = f"choose from none, {', '.join(NAMES)} or a rectangle X,Y,W,H, joined by +"


@dataclass(frozen=True)
class Choice:
    names: tuple[str, ...] = ()
    rectangles: tuple[Tagged, ...] = ()
    mark: Tagged | None = None  # the first face
    sensitivity: float = 1.0
    skin: tuple[int, ...] | None = None  # the ranges of Cb and Cr


def read_choice(roi: Any, choice: Choice | None = None) -> Choice:
    """Adds what `roi` names to `choice`."""
    choice = choice or Choice()
    if roi is None:
        return choice
    if isinstance(roi, str):
        for part in re.split(r"[+;]|,(?=[a-z])|(?<=[a-z]),", "".join(roi.lower().split())):
            choice = _read_word(part, choice)
        return choice
    if isinstance(roi, Region):
        return _add_rectangle(roi, choice)
    if not isinstance(roi, Iterable) or isinstance(roi, bytes | Mapping):
        raise SettingsError(f"roi cannot be {roi!r}: {_USAGE}")
    parts = sorted(roi, key=repr) if isinstance(roi, set | frozenset) else list(roi)
    if parts and all(isinstance(part, Real) for part in parts):
        return _add_rectangle(parts, choice)
    for part in parts:
        choice = read_choice(part, choice)
    return choice


def _read_word(word: str, choice: Choice) -> Choice:
    name, *options = word.split(":")
    if word == "none":
        return choice
    if re.fullmatch(r"[-\d.,]+", word):
        return _add_rectangle(word, choice)
    if name not in NAMES:
        raise SettingsError(f"unknown roi {word!r}: {_USAGE}")
    for option in options:
        key, _, value = option.partition("=")
        if key not in _OPTIONS.get(name, ()):
            known = ", ".join(_OPTIONS.get(name, ["none"]))
            raise SettingsError(f"roi {name} has no option {key!r}: its options are {known}")
        try:
            choice = replace(choice, **{key: _read_option(key, value)})
        except ValueError:
            raise SettingsError(f"roi option {option!r} must be {_FORMS[key]}") from None
    return replace(choice, names=tuple(n for n in NAMES if n == name or n in choice.names))


def _read_option(key: str, value: str) -> Any:
    if key == "mark":
        return _read_rectangle(value)
    if key == "sensitivity":
        if not 0 <= float(value) <= 2:
            raise ValueError(value)
        return float(value)
    low_cb, high_cb, low_cr, high_cr = limits = tuple(map(int, re.split("[-,]", value)))
    if not (low_cb <= high_cb <= 255 and low_cr <= high_cr <= 255):
        raise ValueError(value)
    return limits


def _read_rectangle(value: Any) -> Tagged:
    try:
        numbers = [float(part) for part in value.split(",")] if isinstance(value, str) else value
        rectangle = read_region(numbers)
    except (InputError, ValueError):
        rectangle = (0, 0, 0, 0, 0)
    if not rectangle[2] or not rectangle[3]:
        raise SettingsError(
            f"roi rectangle {value!r} must be X,Y,W,H in pixels, with W and H above 0"
        )
    return rectangle


def _add_rectangle(value: Any, choice: Choice) -> Choice:
    return replace(choice, rectangles=(*choice.rectangles, _read_rectangle(value)))
