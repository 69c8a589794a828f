"""The frame period, from the times at which frames were taken."""

import math
from numbers import Real

from ..errors import InputError
from ..settings import MAX_FPS
from . import tuning


class FrameClock:
    def __init__(self, period: float) -> None:
        self.period = self._nominal = period  # the usual interval
        self.interval = period  # from the frame before to the one in hand
        self._last: float | None = None
        self._after_gap = False
        self._bunched = 0  # frames since `_last`, which were given a period each

    def set_nominal(self, period: float) -> None:
        if period != self._nominal:
            self.period = self._nominal = period

    def advance(self, time: float | None) -> None:
        """A time that runs backwards starts a new count."""
        self.interval = self.period
        if time is None:
            if self._last is not None:
                self._last += self.period
            return
        if not (isinstance(time, Real) and math.isfinite(time)):
            raise InputError(f"time must be a number of seconds, not {time!r}")
        last, frames = self._last, self._bunched + 1
        nearest = tuning.BUNCHED_PERIODS * min(self.period, self._nominal)
        if last is not None and 0 <= time - last < nearest:
            self._bunched = frames  # they count as a period apart, until a later time tells
            return
        self._last, self._bunched = float(time), 0
        if last is None or time < last:
            return
        self.interval = max(self._last - last - (frames - 1) * self.period, 0)
        interval = (self._last - last) / frames
        is_long = interval > tuning.GAP_PERIODS * self.period
        if is_long and self._after_gap:
            self.period, is_long = interval, False
        elif (
            tuning.GAP_PERIODS * max(interval, self._nominal) < self.period
        ):  # a slow spell is over
            self.period = max(interval, self._nominal)
        elif not is_long:
            period = self.period + (interval - self.period) / tuning.SPEED_MEMORY
            self.period = max(period, 1 / MAX_FPS)
        self._after_gap = is_long
