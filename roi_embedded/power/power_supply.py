"""A gauge that reads a Linux `power_supply` folder."""

import math
from pathlib import Path

from .cell import NOMINAL_VOLTS, charge_at_volts
from .gauge import Gauge, Reading, plausible_charge

SYSTEM_FOLDER = Path("/sys/class/power_supply")
LEVEL_FILES = ("capacity", "energy_now", "charge_now", "voltage_now")
_CHARGING = {"charging": True, "full": True, "not charging": True, "discharging": False}
_MICRO = 1e6
_ONE_CELL_VOLTS = (2.5, 4.5)


class PowerSupplyGauge(Gauge):
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self) -> Reading | None:
        volts = self._number("voltage_now")
        self.fault = f"{self._folder} gives no plausible charge"
        if volts == 0 or self._number("present") == 0:
            return None
        charge, of_energy = self._level(volts)
        if charge is None:
            return None
        charging = _CHARGING.get(_text(self._folder / "status").lower())
        return Reading(charge, self._full_wh(), self._watts(volts), charging, of_energy)

    def _level(self, volts: float | None) -> tuple[float | None, bool]:
        """`capacity` is what the user sees, so a finer counter is used only where they agree."""
        percent = self._number("capacity", parts=100)
        for counter in ("energy", "charge"):
            now, full = self._number(f"{counter}_now"), self._number(f"{counter}_full")
            full = full or self._number(f"{counter}_full_design")
            if now is not None and full and (percent is None or abs(now / full - percent) < 0.015):
                return plausible_charge(now / full), counter == "energy"
        if percent is not None:
            return plausible_charge(percent), False
        # A counter that fails for a moment must not be replaced by this far coarser estimate.
        counts = any((self._folder / name).exists() for name in LEVEL_FILES[:-1])
        if not counts and volts and _ONE_CELL_VOLTS[0] < volts < _ONE_CELL_VOLTS[1]:
            return charge_at_volts(volts), False
        return None, False

    def _full_wh(self) -> float | None:
        volts = self._number("voltage_min_design") or NOMINAL_VOLTS
        full = self._number("energy_full") or (self._number("charge_full") or 0) * volts
        return full if full > 0 else None

    def _watts(self, volts: float | None) -> float | None:
        """Drivers disagree on the sign of a discharge, so only the size is kept."""
        watts = self._number("power_now") or (self._number("current_now") or 0) * (volts or 0)
        return abs(watts) or None

    def _number(self, name: str, parts: float = _MICRO) -> float | None:
        try:
            number = float(_text(self._folder / name))
        except ValueError:
            return None
        return number / parts if math.isfinite(number) else None


def find_battery(folder: Path) -> Path | None:
    """The folder itself if it is a supply, else the first of its supplies that runs the system."""
    if _has_level(folder):
        return folder
    for supply in sorted(folder.glob("*/")):
        # A wireless mouse has a battery too, whose scope is "Device".
        runs_system = _text(supply / "scope") != "Device" and _text(supply / "present") != "0"
        if _text(supply / "type") in ("Battery", "UPS") and runs_system and _has_level(supply):
            return supply
    return None


def _has_level(folder: Path) -> bool:
    return any((folder / name).is_file() for name in LEVEL_FILES)


def _text(file: Path) -> str:
    try:
        with file.open("rb") as opened:
            return opened.read(64).decode("utf-8-sig", "replace").strip()
    except OSError:
        return ""
