"""Follows a battery through its gauge, and says when it is empty or the gauge is gone."""

import logging
import warnings
from collections import deque
from collections.abc import Callable
from statistics import median

from ..errors import BudgetWarning
from ..power.cell import charge_of_energy, energy_of_charge
from ..power.gauge import Gauge, Reading
from . import tuning
from .drain import DrainEstimate, Guess
from .steps import Steps


class BatteryWatch:
    """`estimate` is None until the gauge has spoken."""

    def __init__(self, gauge: Gauge, guess: Callable[[Reading], Guess]) -> None:
        self.gauge = gauge
        self.estimate: DrainEstimate | None = None
        self._guess = guess
        self._reading = Reading(1.0)
        self._of_energy = False
        self._first_charges: list[float] = []
        self._silent = 0
        self._steps = Steps(1.0)
        self._peak = 0.0  # the most that the gauge has shown for several readings in a row
        self._last_charges: deque[float] = deque(maxlen=tuning.SURE_READINGS)

    @property
    def settled(self) -> bool:
        return len(self._first_charges) >= tuning.GLITCH_READINGS

    @property
    def stepped(self) -> bool:
        return self.settled and self._steps.wide

    @property
    def charge(self) -> float | None:
        """What the gauge would show without its noise."""
        if self.estimate is None:
            return None
        if self.stepped and self._silent < tuning.SURE_READINGS:
            return self._steps.shown
        level = min(max(self.estimate.level(self.estimate.load), 0.0), 1.0)
        return level if self._of_energy else charge_of_energy(level)

    @property
    def overflowing(self) -> bool:
        """Whether a full battery is being offered more, so that saving gains nothing."""
        return (
            bool(self._reading.charging)
            and not self._silent
            and self._reading.charge >= tuning.FULL
        )

    def level_of(self, charge: float) -> float:
        """A steady load takes energy at a steady rate, but amp-hours ever faster."""
        return charge if self._of_energy else energy_of_charge(charge)

    def level_at_end(self, reserve: float) -> float:
        """Where the gauge comes to show the reserve."""
        return self.level_of(self._steps.last_above(reserve) if self.stepped else reserve)

    def is_down_to(self, reserve: float) -> bool:
        """Drivers say "Charging" whenever a cable is in, so that counts only if the level holds."""
        charge, lately = self.charge, max(self._last_charges, default=1.0)
        if charge is None or not self.settled or (charge > reserve and lately >= reserve):
            return False
        if self._reading.charging and not self._silent:
            return lately < self._peak - 3 * tuning.GAUGE_NOISE or lately == 0 < self._peak
        self._peak = min(charge, lately)  # a charger that comes now gets its chance
        return True

    def update(self, seconds: float, cpu_seconds: float, smoothing_seconds: float) -> None:
        if seconds > 0:
            self.gauge.drain(seconds, cpu_seconds)
            if self.estimate:
                self.estimate.advance(seconds, cpu_seconds, smoothing_seconds)
        reading = self._read()
        if reading is None:
            return
        self._last_charges.append(reading.charge)
        if self.estimate and self.settled:
            self._peak = max(self._peak, min(self._last_charges))
            self._correct(self.estimate, reading.charge)
        else:
            self._start(reading)

    def _start(self, reading: Reading) -> None:
        """From the median of the first readings, since any one may be a glitch."""
        self._of_energy = reading.of_energy
        self._first_charges.append(reading.charge)
        self._peak = charge = median(self._first_charges)
        self.estimate = DrainEstimate(self.level_of(charge), self._guess(reading))
        self._steps = Steps(charge)
        for each in self._first_charges:
            self._steps.follow(each)
        if self.stepped:
            self.estimate.move_to(self.level_of(charge))

    def _correct(self, estimate: DrainEstimate, charge: float) -> None:
        steps, was_stepped, had_moved = self._steps, self.stepped, self._steps.moved
        left = steps.follow(charge)
        if not self.stepped:
            if was_stepped and abs(charge - steps.shown) < tuning.USUAL_STEP:
                estimate.pass_edge(self.level_of(charge))  # it stood still, and is fine after all
            estimate.correct(self.level_of(charge))
        elif left is None:
            floor = steps.shown - tuning.HIDDEN * (not steps.moved)
            estimate.keep_between(self.level_of(floor), self.level_of(steps.ceiling()))
        elif abs(left - steps.shown) > tuning.WIDEST_STEP + 0.01:
            estimate.move_to(self.level_of(steps.shown))
        elif had_moved:
            estimate.pass_edge(self.level_of(max(left, steps.shown)))
        else:  # where on its first step the level began is not known
            estimate.move_to(self.level_of(max(left, steps.shown)))

    def _read(self) -> Reading | None:
        reading = self.gauge.read()
        if reading is not None and 0 <= reading.charge <= 1:
            if self._silent >= tuning.SURE_READINGS:
                logging.getLogger("roi_embedded").info("the battery's gauge is back")
            self._reading, self._silent = reading, 0
            return reading
        self._silent += 1
        if self._silent == tuning.SURE_READINGS:
            cause = f" ({self.gauge.fault})" if self.gauge.fault else ""
            way = "by the model" if self.estimate else "with no limit"
            warnings.warn(
                f"the battery's gauge is not answering{cause}: going on {way} until it does",
                BudgetWarning,
                stacklevel=2,
            )
        return None
