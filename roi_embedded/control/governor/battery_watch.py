"""Follows a battery through its gauge, and says when it is empty or the gauge is gone."""

import logging
import warnings
from collections import deque
from collections.abc import Callable
from statistics import median

from ...errors import BudgetWarning
from ...power.cell import charge_of_energy, energy_of_charge
from ...power.gauge import Gauge, Reading
from .drain import DrainEstimate, Guess

FIRST_READINGS = 3  # their median is the starting level, since any one may be a glitch
SILENT_READINGS = 5  # in a row, before the gauge counts as gone
FULL = 0.97
# Some gauges move in steps of 5%. Any is taken to, until it shows a value in between.
COARSE_STEP = 5
EMPTY_READINGS = 5  # in a row at the reserve end the recording, whatever the estimate says


class BatteryWatch:
    """`estimate` is None until the gauge has spoken."""

    def __init__(self, gauge: Gauge, guess: Callable[[Reading], Guess]) -> None:
        self.gauge = gauge
        self.estimate: DrainEstimate | None = None
        self._guess = guess
        self._reading = Reading(1.0)
        self._of_energy = False
        self._first_levels: list[float] = []
        self._silent = 0
        self._coarse = True
        self._last_charges: deque[float] = deque([1.0], EMPTY_READINGS)

    @property
    def settled(self) -> bool:
        return len(self._first_levels) >= FIRST_READINGS

    @property
    def charge(self) -> float | None:
        """What the gauge would show without its noise."""
        if self.estimate is None:
            return None
        level = min(max(self.estimate.level(self.estimate.load), 0.0), 1.0)
        return level if self._of_energy else charge_of_energy(level)

    @property
    def overflowing(self) -> bool:
        """Whether a full battery is being offered more, so that saving gains nothing."""
        return bool(self._reading.charging) and not self._silent and self._reading.charge >= FULL

    def level_of(self, charge: float) -> float:
        """A steady load takes energy at a steady rate, but amp-hours ever faster."""
        return charge if self._of_energy else energy_of_charge(charge)

    def is_down_to(self, reserve: float) -> bool:
        charge = self.charge
        charging = self._reading.charging and not self._silent
        if charge is None or charging or not self.settled:
            return False
        return min(charge, max(self._last_charges)) <= reserve

    def update(self, seconds: float, cpu_seconds: float, smoothing_seconds: float) -> None:
        if seconds > 0:
            self.gauge.drain(seconds, cpu_seconds)
            if self.estimate:
                self.estimate.advance(seconds, cpu_seconds, smoothing_seconds)
        reading = self._read()
        if reading is None:
            return
        self._last_charges.append(reading.charge)
        self._coarse &= round(1000 * reading.charge) % (10 * COARSE_STEP) == 0
        if self.estimate and self.settled:
            self.estimate.coarseness = COARSE_STEP if self._coarse else 1
            self.estimate.correct(self.level_of(reading.charge))
            return
        self._of_energy = reading.of_energy
        self._first_levels.append(self.level_of(reading.charge))
        self.estimate = DrainEstimate(median(self._first_levels), self._guess(reading))

    def _read(self) -> Reading | None:
        reading = self.gauge.read()
        if reading is not None and 0 <= reading.charge <= 1:
            if self._silent >= SILENT_READINGS:
                logging.getLogger("roi_embedded").info("the battery's gauge is back")
            self._reading, self._silent = reading, 0
            return reading
        self._silent += 1
        if self._silent == SILENT_READINGS:
            cause = f" ({self.gauge.fault})" if self.gauge.fault else ""
            way = "by the model" if self.estimate else "with no limit"
            warnings.warn(
                f"the battery's gauge is not answering{cause}: going on {way} until it does",
                BudgetWarning,
                stacklevel=2,
            )
        return None
