"""The interface of a battery gauge, and the two gauges that need no more than a call."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

# Gauges that have not learnt their cell yet report a little over full.
OVERFULL = 1.1


@dataclass(frozen=True, slots=True)
class Reading:
    """What a gauge says. Only `charge` is needed."""

    charge: float  # from 0 to 1
    full_wh: float | None = None
    watts: float | None = None  # leaving the battery
    charging: bool | None = None  # a charger or a panel carries the whole load
    of_energy: bool = False  # `charge` is a share of watt-hours, not of amp-hours


class Gauge(ABC):
    """A source of readings."""

    # An emulated battery runs on stream time, and its load is modelled from counted work.
    emulated = False
    speed = 1.0  # seconds of an emulated battery for each second of the stream
    fault = ""  # why the last reading failed, where that is known

    @abstractmethod
    def read(self) -> Reading | None:
        """None while the gauge is silent or talks nonsense."""

    def drain(self, seconds: float, cpu_seconds: float) -> None:  # noqa: B027
        """Called before each reading with the load since the last. A real battery needs none."""


def plausible_charge(value: object) -> float | None:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= OVERFULL:
        return min(float(value), 1.0)
    return None


class CallableGauge(Gauge):
    """Any function that returns the charge from 0 to 1, a `Reading`, or None."""

    def __init__(self, function: Callable[[], object]) -> None:
        self._function = function

    def read(self) -> Reading | None:
        try:
            value = self._function()
        except Exception as error:  # a loose I2C wire must not end the recording
            self.fault = f"{type(error).__name__}: {error}"
            return None
        if isinstance(value, Reading):
            return value
        charge = plausible_charge(value)
        if charge is None:
            self.fault = f"it returned {value!r}, not a charge from 0 to 1"
            return None
        return Reading(charge)


class PsutilGauge(Gauge):
    """The battery of a laptop, on any system that psutil knows."""

    def read(self) -> Reading | None:
        import psutil

        try:
            battery = psutil.sensors_battery()
        except (AttributeError, OSError, RuntimeError, ValueError) as error:
            self.fault = str(error)
            return None
        charge = plausible_charge(battery.percent / 100) if battery else None
        if battery is None or charge is None:
            return None
        return Reading(charge, charging=battery.power_plugged, of_energy=True)
