"""The time from each frame to the next, from the times at which they were taken."""

import math
from numbers import Real

from ..errors import InputError
from ..settings import MAX_FPS

# The share of each interval in the usual one: jitter is smoothed, and dawn followed in a second.
LEARNING_RATE = 0.25
# An interval over this many usual ones is a gap, unless the one before it was as long.
GAP_PERIODS = 3


class FrameClock:
    def __init__(self, period: float) -> None:
        self.period = self._nominal = period  # the usual interval
        self._last: float | None = None
        self._after_gap = False

    def set_nominal(self, period: float) -> None:
        if period != self._nominal:
            self.period = self._nominal = period

    def advance(self, time: float | None) -> float:
        """The seconds since the frame before. A time that runs backwards starts a new count."""
        if time is None:
            if self._last is not None:
                self._last += self.period
            return self.period
        if not (isinstance(time, Real) and math.isfinite(time)):
            raise InputError(f"time must be a number of seconds, not {time!r}")
        last, self._last = self._last, float(time)
        if last is None or time < last:
            return self.period
        interval = self._last - last
        is_long = interval > GAP_PERIODS * self.period
        if is_long and self._after_gap:
            self.period, is_long = interval, False
        elif not is_long:
            self.period = max(self.period + LEARNING_RATE * (interval - self.period), 1 / MAX_FPS)
        self._after_gap = is_long
        return interval
