"""`--max-fps`: leaves frames out evenly. Those that stay keep their times."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from .source import Frame, Source

# In the source's periods. The frame nearest to each tick of the wanted rate is taken. This is just
# under a half, since at 25 to 10 frames a second every other tick lies midway between two frames.
_EARLY = 0.45
_ALMOST_WHOLE = 0.01  # 29.97 to 5 frames a second is every sixth frame
_PERIOD_FRAMES = 16  # jitter of half a period moves their mean by less than the tolerance below
_PERIOD_TOLERANCE = 0.1
_LEAST_CAMERA_FPS = 1  # a slower sensor takes long to start and to find its exposure


def camera_rate(fps: Fraction, max_fps: Fraction | None) -> Fraction:
    """What to ask of a local camera that would otherwise give `fps`."""
    return min(fps, max_fps * math.ceil(_LEAST_CAMERA_FPS / max_fps)) if max_fps else fps


class Thinned(Source):
    """At most `max_fps` frames a second, even of a source that is faster than it says."""

    def __init__(self, source: Source, max_fps: Fraction) -> None:
        self._source, self._max_fps = source, max_fps
        self.name, self.live, self.bursty = source.name, source.live, source.bursty
        self.format = replace(source.format, fps=min(source.format.fps, max_fps))
        if source.frame_count:
            step = float(source.format.fps / self.format.fps)
            step = max(step, math.floor(step + _ALMOST_WHOLE))
            self.frame_count = math.floor((source.frame_count - 1 + _EARLY) / step) + 1

    def __iter__(self) -> Iterator[Frame]:
        ticks = _Ticks(float(1 / self._max_fps), float(1 / self._source.format.fps))
        lost, last = 0, Fraction(0)
        for frame in self._source:
            lost += frame.missed
            if not ticks.is_due(float(frame.time)):
                continue
            if data := frame.render() if frame.render else frame.data:
                ticks.take()
                # A lost frame counts only if it leaves a hole at the lower rate.
                holes = max(round((frame.time - last) * self.format.fps) - 1, 0) if lost else 0
                yield Frame(data, frame.time, min(lost, holes))
                lost, last = 0, frame.time

    def interrupt(self) -> None:
        self._source.interrupt()

    def close(self) -> None:
        self._source.close()


class _Ticks:
    """A clock that ticks every `interval` seconds, for a source that claims a frame a `period`."""

    def __init__(self, interval: float, period: float) -> None:
        self._interval = interval
        self._claimed = self._period = min(period, interval)
        self._periods = deque([self._claimed] * _PERIOD_FRAMES, _PERIOD_FRAMES)
        self._next_tick = self._taken = -math.inf
        self._now: float | None = None

    def is_due(self, time: float) -> bool:
        """To be asked of every frame, in order."""
        if self._now is not None:
            self._periods.append(min(time - self._now, self._interval))
        self._now, mean = time, sum(self._periods) / _PERIOD_FRAMES
        self._period = self._claimed if abs(mean / self._claimed - 1) < _PERIOD_TOLERANCE else mean
        # Where the ticks drift across the frames, jitter would make steps of 5, 7, 5, 7 out of 6.
        least_step = math.floor(self._interval / self._period + _ALMOST_WHOLE)
        too_soon = least_step > 1 and time - self._taken < (least_step - 0.5) * self._period
        return not too_soon and time >= self._next_tick - _EARLY * self._period

    def take(self) -> None:
        """The frame last asked about is taken. A pause earns no frames for later."""
        assert self._now is not None
        after_pause = self._now - self._next_tick > self._period
        self._next_tick = (self._now if after_pause else self._next_tick) + self._interval
        self._taken = self._now
