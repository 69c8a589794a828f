"""The time from each frame to the next, from the times at which they were taken."""

import math
from numbers import Real

from ..errors import InputError
from ..settings import MAX_FPS

# The share of each interval in the usual one: jitter is smoothed, and dawn followed in a second.
LEARNING_RATE = 0.25
# An interval over this many usual ones is a gap, unless the one before it was as long.
GAP_PERIODS = 3
# Frames this close, in usual intervals, came in a bunch or have coarse times. They are taken
# to be as far apart as usual, until a later time tells.
BUNCHED_PERIODS = 1 / 16


class FrameClock:
    def __init__(self, period: float) -> None:
        self.period = self._nominal = period  # the usual interval
        self._last: float | None = None
        self._after_gap = False
        self._bunched = 0  # frames since `_last`, which were given a period each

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
        last, frames = self._last, self._bunched + 1
        nearest = BUNCHED_PERIODS * min(self.period, self._nominal)
        if last is not None and 0 <= time - last < nearest:
            self._bunched = frames
            return self.period
        self._last, self._bunched = float(time), 0
        if last is None or time < last:
            return self.period
        unspent = max(self._last - last - (frames - 1) * self.period, 0)
        interval = (self._last - last) / frames
        is_long = interval > GAP_PERIODS * self.period
        if is_long and self._after_gap:
            self.period, is_long = interval, False
        elif GAP_PERIODS * max(interval, self._nominal) < self.period:  # a slow spell is over
            self.period = max(interval, self._nominal)
        elif not is_long:
            self.period = max(self.period + LEARNING_RATE * (interval - self.period), 1 / MAX_FPS)
        self._after_gap = is_long
        return unspent
