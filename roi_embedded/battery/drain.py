"""Learns from the gauge how fast the battery drains: a Kalman filter.

    level falls by   idle + per_core * load   a second
    the gauge shows  level - sag * load       since load pulls the voltage down

Levels are shares of the battery's energy, and load is in cores.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from . import tuning

LEVEL, IDLE, PER_CORE, SAG = range(4)


class Guess(NamedTuple):
    """The drain before any reading, in shares of the battery a second."""

    idle: float
    per_core: float
    usual_load: float
    modelled: bool  # from a device model, and not from the runtime asked for


class DrainEstimate:
    def __init__(self, level: float, guess: Guess) -> None:
        self._state = [level, guess.idle, guess.per_core, 0.0]
        self._guess = guess
        self.modelled = guess.modelled
        doubt = tuning.MODEL_DOUBT if guess.modelled else 1.0
        deviations = (
            0.1,
            doubt * (guess.idle + 0.2 * guess.per_core * guess.usual_load),
            doubt * guess.per_core,
            tuning.SAG_DOUBT / guess.usual_load,
        )
        self._covariance = [
            [deviation**2 * (row == column) for column in range(4)]
            for row, deviation in enumerate(deviations)
        ]
        self.load = 0.0  # lately
        self.seconds = 0.0
        self.changed_at = 0.0
        self.idle_unsupplied = -math.inf  # the highest that `idle` was before a change
        self._unread_seconds = 0.0
        self._mean_error = 0.0
        self._shown: deque[float] = deque(maxlen=tuning.SCATTER_READINGS)
        self._glitches = 0
        self._rebound = 0.0

    @property
    def idle(self) -> float:
        return self._state[IDLE]

    @property
    def per_core(self) -> float:
        return self._state[PER_CORE]

    @property
    def sag(self) -> float:
        return self._state[SAG]

    def drain(self, load: float) -> float:
        return self.idle + self.per_core * load

    def level(self, load: float, seconds: float = 0.0) -> float:
        """What the gauge will show after `seconds` at this load."""
        return _dot(self._state, (1, -seconds, -seconds * load, -load))

    def level_doubt(self, load: float, seconds: float) -> float:
        """The standard deviation of `level`."""
        parts = (1, -seconds, -seconds * load, -load)
        return math.sqrt(max(_dot([_dot(row, parts) for row in self._covariance], parts), 0))

    def advance(self, seconds: float, cpu_seconds: float, smoothing_seconds: float) -> None:
        self.seconds += seconds
        self._unread_seconds += seconds
        share = min(seconds / min(smoothing_seconds, self.seconds), 1)
        self.load += share * (cpu_seconds / seconds - self.load)

        step = (1, -seconds, -cpu_seconds, 0)
        covariance = self._covariance
        self._state[LEVEL] = _dot(self._state, step)
        moved = [_dot(row, step) for row in covariance]
        moved[LEVEL] = _dot(moved, step)
        covariance[LEVEL] = moved
        for row, value in zip(covariance, moved, strict=True):
            row[LEVEL] = value

        covariance[IDLE][IDLE] += tuning.DRAIN_WANDER**2 * self._flow() ** 3 * seconds

    def correct(self, shown: float) -> None:
        error = shown - self._rebound - self.level(self.load)
        roughness = self._follow_scatter(shown)
        if abs(error) > tuning.GLITCH + 3 * tuning.GAUGE_NOISE * (roughness - 1):
            self._glitches += 1
            if self._glitches < tuning.GLITCH_READINGS:
                return
            self._jump(error)
            error = 0.0
        self._glitches = 0
        # A gauge errs alike while the level moves less than this, so quicker readings add nothing.
        reach = min(tuning.GAUGE_NOISE / self._flow(), self.seconds / 4)
        news = min(self._unread_seconds / reach, 1) if reach else 1
        self._unread_seconds = 0.0
        self._watch_for_change(error / roughness, news)
        self._weigh(error, (tuning.GAUGE_NOISE * roughness) ** 2 / max(news, 1e-6))

    def pass_edge(self, level: float) -> None:
        """A gauge with wide steps has just changed, which it does at this level."""
        error = level - self.level(self.load)
        since, self._unread_seconds = self._unread_seconds, 0.0
        self._covariance[IDLE][IDLE] += (
            (tuning.STEP_WANDER * self._flow()) ** 2 * self._flow() * since
        )
        self._weigh(error, tuning.EDGE_NOISE**2)

    def keep_between(self, low: float, high: float) -> None:
        """Between two changes, such a gauge says only that the level is on its step."""
        level = self.level(self.load)
        if error := min(max(level, low), high) - level:
            self._covariance[IDLE][IDLE] += (tuning.STEP_WANDER * self._flow()) ** 2 * abs(error)
            self._weigh(error, tuning.EDGE_NOISE**2)

    def move_to(self, level: float) -> None:
        """The level is known anew, and its move tells nothing of the drain."""
        self._state[LEVEL] += level - self.level(self.load)
        for place, row in enumerate(self._covariance):
            row[LEVEL] = self._covariance[LEVEL][place] = 0.0
        self._covariance[LEVEL][LEVEL] = tuning.GAUGE_NOISE**2
        self._unread_seconds = 0.0

    def _follow_scatter(self, shown: float) -> float:
        """How many times noisier than usual the gauge is, as a voltage under a fitful load is."""
        self._shown.append(shown)
        if len(self._shown) < tuning.SURE_READINGS:
            return 1.0
        scatter = median(abs(second - first) for first, second in pairwise(self._shown))
        return scatter / tuning.GAUGE_NOISE if scatter > 0.011 else 1.0  # over a whole percent

    def _weigh(self, error: float, noise_variance: float) -> None:
        parts = (1, 0, 0, -self.load)
        shared = [_dot(row, parts) for row in self._covariance]
        variance = _dot(shared, parts) + noise_variance
        for place, row in enumerate(self._covariance):
            gain = shared[place] / variance
            self._state[place] += gain * error
            row[:] = [value - gain * part for value, part in zip(row, shared, strict=True)]
        self._hold_in_bounds()

    def _jump(self, error: float) -> None:
        """A small rise is not planned with: spending it would bring the load that takes it back."""
        rise = self._rebound + error
        self._rebound = rise if tuning.GLITCH / 2 < rise < tuning.MAX_REBOUND else 0.0
        self._state[LEVEL] += rise - self._rebound
        self._covariance[LEVEL][LEVEL] += tuning.GAUGE_NOISE**2
        self._mean_error += math.copysign(tuning.CHANGE * 0.7, error)  # two in a row are a change

    def _flow(self) -> float:
        """How fast things happen: the larger of the flows in and out."""
        return max(abs(self.idle) + self.per_core * self.load, 1e-9)

    def _watch_for_change(self, error: float, news: float) -> None:
        self._mean_error += min(news, 0.25) * (error - self._mean_error)
        if abs(self._mean_error) < tuning.CHANGE:
            return
        if self.level_doubt(self.load, 1 / self._flow()) < 0.15:  # else it is still being learnt
            self.idle_unsupplied = max(self.idle_unsupplied, self.idle)
            self.changed_at = self.seconds
        self._covariance[IDLE][IDLE] += self._flow() ** 2
        self._covariance[LEVEL][LEVEL] += self._mean_error**2
        self._mean_error = 0.0

    def _hold_in_bounds(self) -> None:
        """Load never adds charge. What is moved to say so leaves the present reading as it is.

        At a steady load only the sum of the drains shows, and a `per_core` near zero would
        make the smallest error in it look like a reason to change the load a lot.
        """
        state, guess = self._state, self._guess
        slower = abs(self.drain(self.load)) / (guess.idle + guess.per_core * self.load)
        lacking = (
            tuning.LEAST_PER_CORE * guess.per_core * min(max(slower, 1e-6), 1) - state[PER_CORE]
        )
        if lacking > 0:
            state[PER_CORE] += lacking
            state[IDLE] -= lacking * self.load
        if state[SAG] < 0:
            state[LEVEL] -= state[SAG] * self.load
            state[SAG] = 0.0


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
