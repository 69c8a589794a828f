"""An emulated battery: a cell, the board that drains it, the sun, and an imperfect gauge."""

import math
import random
import re
from collections.abc import Callable
from typing import Any

from ..errors import SettingsError
from .boards import BOARDS, DEFAULT_BOARD, PowerFigures
from .cell import MEAN_VOLTS, Cell
from .gauge import Gauge, Reading

DAY_SECONDS = 86400
_SUN_STEP_SECONDS = 300

_AMP_HOURS = {"mah": 1e-3, "ah": 1.0, "mwh": 1e-3 / MEAN_VOLTS, "wh": 1 / MEAN_VOLTS}
_SHARE = {"%": 0.01, "": 1.0}
# For each option of `emulated:`, its units, its range and an example.
_OPTIONS: dict[str, tuple[dict[str, float], float, float, str]] = {
    "capacity": (_AMP_HOURS, 1e-9, 1e6, "2200mAh or 8Wh"),
    "charge": (_SHARE, 0, 1, "80%"),
    "solar": ({"w": 1.0, "mw": 1e-3}, 0, 1e4, "2W"),
    "speed": ({"": 1.0, "x": 1.0}, 1, 1e6, "1000"),
    "noise": (_SHARE, 0, 0.1, "0.5%"),
    "sag": (_SHARE, 0, 1, "6%"),
    "seed": ({"": 1.0}, 0, 2**32, "7"),
}


class EmulatedBattery(Gauge):
    """Reads in whole percent, with `noise` added, and lower by `sag` for each busy core.

    `solar` is a panel's watts at noon of a day that starts at sunrise, or a function from
    seconds to watts.
    """

    emulated = True

    def __init__(
        self,
        amp_hours: float,
        power: PowerFigures = BOARDS[DEFAULT_BOARD].power,
        *,
        charge: float = 1.0,
        solar: float | Callable[[float], float] = 0.0,
        speed: float = 1.0,
        noise: float = 0.004,
        sag: float = 0.0,
        seed: float = 0,
    ) -> None:
        given = {"capacity": amp_hours, "charge": charge, "speed": speed, "noise": noise}
        for name, value in (given | {"sag": sag}).items():
            _check_range(name, value, repr(value))
        self.cell = Cell(amp_hours, charge)
        self.power = power
        self.speed = speed
        self.seconds = 0.0
        self._solar, self._noise, self._sag = solar, noise, sag
        self._random = random.Random(int(seed))
        self._recent_cores = 0.0
        self._watts = power.idle_watts - self._sun_watts(0)

    @classmethod
    def parse(cls, text: str, power: PowerFigures) -> "EmulatedBattery":
        """From what follows `emulated:`, such as `2200mAh,charge=80%,solar=2W`."""
        capacity, *pairs = text.split(",")
        options: dict[str, Any] = {}
        for pair in pairs:
            name, _, value = pair.strip().partition("=")
            if name not in _OPTIONS or name == "capacity":
                raise SettingsError(
                    f"unknown option {name!r} of an emulated battery: "
                    f"choose from {', '.join(list(_OPTIONS)[1:])}"
                )
            options[name] = _quantity(name, value)
        return cls(_quantity("capacity", capacity), power, **options)

    @property
    def charge(self) -> float:
        """The truth, which the gauge only approximates."""
        return 0.0 if self.cell.cut_off else self.cell.charge

    def drain(self, seconds: float, cpu_seconds: float) -> None:
        if seconds <= 0:
            return
        cores = cpu_seconds / seconds
        decay = math.exp(-seconds / self.cell.relaxation_seconds)
        self._recent_cores = cores + (self._recent_cores - cores) * decay
        steps = math.ceil(seconds / _SUN_STEP_SECONDS) if self._solar else 1
        for _ in range(steps):
            sun = self._sun_watts(self.seconds + seconds / steps / 2)
            self._watts = self.power.watts(cores) - sun
            self.cell.deliver(self._watts, seconds / steps)
            self.seconds += seconds / steps

    def read(self) -> Reading:
        shown = (
            self.charge
            - self._sag * min(self._recent_cores, 1)
            + self._random.gauss(0, self._noise)
        )
        return Reading(
            charge=0.0 if self.cell.cut_off else min(max(round(100 * shown), 0), 100) / 100,
            full_wh=self.cell.amp_hours * MEAN_VOLTS,
            watts=max(self._watts, 0),
            charging=self._watts < 0 and not self.cell.cut_off,
        )

    def _sun_watts(self, seconds: float) -> float:
        if callable(self._solar):
            return self._solar(seconds)
        return self._solar * max(math.sin(math.tau * seconds / DAY_SECONDS), 0)


def _quantity(name: str, text: str) -> float:
    units = _OPTIONS[name][0]
    match = re.fullmatch(r"(\d{1,12}(?:\.\d*)?|\.\d+) ?([a-z%]*)", text.strip().lower())
    value = float(match[1]) * units[match[2]] if match and match[2] in units else math.nan
    _check_range(name, value, repr(text))
    return value


def _check_range(name: str, value: float, shown: str) -> None:
    _, low, high, example = _OPTIONS[name]
    if not low <= value <= high:
        raise SettingsError(
            f"{shown} cannot be the {name} of an emulated battery: give one such as {example}"
        )
