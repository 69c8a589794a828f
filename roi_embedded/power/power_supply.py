"""Gauges that read Linux's `power_supply` folders."""

from pathlib import Path
from statistics import fmean

from .cell import NOMINAL_VOLTS
from .gauge import Gauge, Reading, plausible_charge
from .pack import Pack
from .sysfs import number_of, text_of

SYSTEM_FOLDER = Path("/sys/class/power_supply")
_COUNTER_FILES = ("capacity", "energy_now", "charge_now")
LEVEL_FILES = (*_COUNTER_FILES, "voltage_now")
_CHARGING = {"charging": True, "full": True, "not charging": True, "discharging": False}
_MICRO = 1e6


class PowerSupplyGauge(Gauge):
    def __init__(self, folder: Path, cells: int | None = None) -> None:
        self._folder, self._pack = folder, Pack(cells)
        self._pisugar = text_of(folder / "manufacturer") == "PiSugar"

    @property
    def present(self) -> bool:
        return self._number("present") != 0

    def read(self) -> Reading | None:
        volts = self._number("voltage_now")
        self.fault = f"{self._folder} gives no plausible charge"
        if volts == 0 or not self.present:
            return None
        charge, of_energy = self._level(volts)
        if charge is None:
            return None
        charging = _CHARGING.get(text_of(self._folder / "status").lower())
        return Reading(charge, self._full_wh(), self._watts(volts), charging, of_energy)

    def _level(self, volts: float | None) -> tuple[float | None, bool]:
        """`capacity` is what the user sees, so a finer counter is used only where they agree."""
        percent = self._number("capacity", parts=100)
        if self._pisugar and percent == 0 and volts and (charge := self._pack.charge_at(volts)):
            return charge, False  # some releases of PiSugar 2's driver show 0 at any voltage
        for counter in ("energy", "charge"):
            now, full = self._number(f"{counter}_now"), self._number(f"{counter}_full")
            full = full or self._number(f"{counter}_full_design")
            if now is not None and full and (percent is None or abs(now / full - percent) < 0.015):
                return plausible_charge(now / full), counter == "energy"
        if percent is not None:
            return plausible_charge(percent), False
        # A counter that fails for a moment must not be replaced by this far coarser estimate.
        if volts and not _has_any(self._folder, _COUNTER_FILES):
            return self._pack.charge_at(volts), False
        return None, False

    def _full_wh(self) -> float | None:
        if self._pisugar:  # its drivers give a constant, whatever cell is fitted
            return None
        volts = self._number("voltage_min_design") or NOMINAL_VOLTS
        full = self._number("energy_full") or (self._number("charge_full") or 0) * volts
        return full if full > 0 else None

    def _watts(self, volts: float | None) -> float | None:
        """Drivers disagree on the sign of a discharge, so only the size is kept."""
        watts = self._number("power_now") or (self._number("current_now") or 0) * (volts or 0)
        return abs(watts) or None

    def _number(self, name: str, parts: float = _MICRO) -> float | None:
        number = number_of(self._folder / name)
        return None if number is None else number / parts


class SummedGauge(Gauge):
    """Batteries that run one system. Each counts by its capacity, or all alike without those."""

    def __init__(self, gauges: list[PowerSupplyGauge]) -> None:
        self._latest: dict[PowerSupplyGauge, Reading | None] = dict.fromkeys(gauges)

    def read(self) -> Reading | None:
        fresh = {gauge: gauge.read() for gauge in self._latest}
        if not any(fresh.values()):
            self.fault = next(iter(fresh)).fault
            return None
        # One that is silent but still there has not lost its charge.
        self._latest = {
            gauge: reading or (self._latest[gauge] if gauge.present else None)
            for gauge, reading in fresh.items()
        }
        return _sum_of([reading for reading in self._latest.values() if reading])


def gauge_in(folder: Path, cells: int | None = None) -> Gauge | None:
    """Of the folder itself if it is a supply, else of all its supplies that run the system."""
    if _has_any(folder, LEVEL_FILES):
        return PowerSupplyGauge(folder, cells)
    supplies = [
        supply
        for supply in sorted(folder.glob("*/"))
        # A wireless mouse has a battery too, whose scope is "Device".
        if text_of(supply / "type") in ("Battery", "UPS") and text_of(supply / "scope") != "Device"
    ]
    # A charger chip can show the voltage of the very battery that a gauge counts.
    for files in (_COUNTER_FILES, LEVEL_FILES):
        gauges = [PowerSupplyGauge(each, cells) for each in supplies if _has_any(each, files)]
        if any(gauge.present for gauge in gauges):
            return SummedGauge(gauges) if len(gauges) > 1 else gauges[0]
    return None


def _sum_of(readings: list[Reading]) -> Reading:
    sizes = [reading.full_wh for reading in readings if reading.full_wh]
    sized = len(sizes) == len(readings)
    states = [reading.charging for reading in readings if reading.charging is not None]
    charging = all(states) if states else None
    drawn = [each.watts or 0 for each in readings if charging or not each.charging]
    return Reading(
        charge=min(fmean([reading.charge for reading in readings], sizes if sized else None), 1),
        full_wh=sum(sizes) if sized else None,
        watts=sum(drawn) or None,
        charging=charging,
        of_energy=all(reading.of_energy for reading in readings),
    )


def _has_any(folder: Path, names: tuple[str, ...]) -> bool:
    return any((folder / name).is_file() for name in names)
