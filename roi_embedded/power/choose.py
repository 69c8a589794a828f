"""Turns the `battery` setting into a gauge."""

import os
from pathlib import Path

from ..errors import SettingsError
from . import power_supply
from .boards import BOARDS, DEFAULT_BOARD, PowerFigures
from .emulated import EmulatedBattery
from .gauge import CallableGauge, Gauge, PsutilGauge

CHOICES = "auto, a power_supply folder, or one such as emulated:2200mAh"


def is_emulated(battery: object) -> bool:
    if isinstance(battery, Gauge):
        return battery.emulated
    return isinstance(battery, str) and battery.partition(":")[0] == "emulated"


def system_gauge() -> Gauge | None:
    """The battery that this machine runs on, if it has one."""
    if folder := power_supply.find_battery(power_supply.SYSTEM_FOLDER):
        return power_supply.PowerSupplyGauge(folder)
    gauge = PsutilGauge()
    return gauge if gauge.read() else None


def open_gauge(battery: object, power: PowerFigures | None = None) -> Gauge:
    """`power` is what drains a battery that is emulated."""
    if isinstance(battery, Gauge):
        return battery
    if callable(battery):
        return CallableGauge(battery)
    if not isinstance(battery, str | os.PathLike) or battery == "":
        raise SettingsError(f"battery must be {CHOICES}, or a function; not {battery!r}")
    if is_emulated(battery):
        text = str(battery).partition(":")[2]
        return EmulatedBattery.parse(text, power or BOARDS[DEFAULT_BOARD].power)
    if battery == "auto":
        if gauge := system_gauge():
            return gauge
        raise SettingsError(
            f"no battery found in {power_supply.SYSTEM_FOLDER} or by psutil: "
            "load the gauge's driver, name its folder, or try emulated:2200mAh"
        )
    return _folder_gauge(Path(battery))


def _folder_gauge(path: Path) -> Gauge:
    if not os.path.isdir(path):
        raise SettingsError(f"the battery {str(path)!r} is no folder: give {CHOICES}")
    try:
        folder = power_supply.find_battery(path)
    except OSError as error:
        raise SettingsError(f"cannot read the battery {path}: {error.strerror}") from error
    if folder is None:
        raise SettingsError(
            f"{path} holds no battery: it needs one of {', '.join(power_supply.LEVEL_FILES)}"
        )
    return power_supply.PowerSupplyGauge(folder)
