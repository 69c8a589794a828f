"""One time for each frame, from timestamps that may step, jitter, repeat or be missing.

Timestamps are believed as long as they rise and nothing speaks against them. Two witnesses can:
the timestamps that follow, and for a live source the moments at which its frames arrive.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from .source import Frame, warn

# A leap ahead is a pause up to this many seconds, and beyond them a step of the clock.
LIVE_PATIENCE = 1.0  # beyond the time that really passed; it covers a network's bursts
STREAM_PATIENCE = 10.0  # for MPEG-TS and its like, where FFmpeg draws the line too
FILE_PATIENCE = 1800.0  # a screen recording may rest for minutes; summer time is an hour
_PATIENCE_PERIODS = 4  # for time lapse
_LEAST_INTERVAL = 0.0005  # half a frame at the highest rate; closer timestamps are repeats
_USUAL_PERIODS = 1.5  # a longer interval is checked against the timestamps that follow
_STEADY = 0.25  # of a period: how far the intervals of a sound clock differ
_JITTER_PERIODS = 6  # an uneven clock that is no further behind is left to catch up
_LOOKAHEAD_SECONDS = 1.0  # the longest that a doubtful frame is held back
_PERIOD_FRAMES = 5  # their median outlasts the two odd intervals that one fault makes
_TICKS = 360_000  # made-up times are whole ticks, which divide the period of every common rate
_STEPS_ALL_TOLD = 10  # after these, only the 100th, the 1000th and so on


class Capture(NamedTuple):
    """A frame with what its source knows of its time."""

    data: bytes
    stamp: Fraction | None  # seconds on the source's clock
    arrival: float | None = None  # `time.monotonic()`, if the source is live
    missed: int = 0
    render: Callable[[], bytes] | None = None  # as in `Frame`


class Timeline:
    """Gives times that start at 0 and always rise, and warns of what it mends."""

    def __init__(self, name: str, fps: Fraction, patience: float) -> None:
        self._name = name
        self._nominal = 1 / fps
        self._patience = patience
        self._intervals = deque([float(self._nominal)], maxlen=_PERIOD_FRAMES)
        self._time: Fraction | None = None
        self._stamp: Fraction | None = None  # the latest one
        self._offset: Fraction | None = None  # from a timestamp to its time
        self._offset_before_step: Fraction | None = None
        # The arrival that stands for time 0: the first frame's, and as the promptest frame has it.
        self._first_epoch = self._epoch = 0.0
        self._unstamped = False  # no usable timestamp is in sight
        self._interrupted = False
        self._steps = 0
        self._told: set[str] = set()

    @property
    def period(self) -> float:
        """The seconds from one frame to the next, of late."""
        return sorted(self._intervals)[len(self._intervals) // 2]

    def due(self, time: float) -> float:
        """When a live frame of that time would arrive."""
        return self._epoch + time

    def frames(self, captures: Iterable[Capture], lookahead: int) -> Iterator[Frame]:
        """A doubtful frame, and no other, waits for up to `lookahead` more."""
        queue = _Lookahead(captures, lookahead)
        for capture in queue:
            time = self.place(capture.stamp, capture.arrival, queue.stamps_after(capture))
            yield Frame(capture.data, time, capture.missed, capture.render)

    def interrupt(self) -> None:
        """The source starts anew, with a clock that has nothing to do with its last."""
        self._interrupted = self._time is not None

    def place(
        self,
        stamp: Fraction | None,
        arrival: float | None = None,
        following: Iterable[Fraction | None] = (),
    ) -> Fraction:
        """The next frame's time. `following` is read only as far as a doubt requires."""
        last = self._time
        if last is None or self._interrupted:
            time = self._start(stamp, arrival)
        else:
            time = self._continue(last, stamp, arrival, following)
            self._intervals.append(float(time - last))
        if stamp is not None:
            self._stamp = stamp
            if self._offset is None:
                self._offset = time - stamp
        if arrival is not None and not self._unstamped:
            self._epoch = min(self._epoch, arrival - time)
        self._time = time
        return time

    def _start(self, stamp: Fraction | None, arrival: float | None) -> Fraction:
        now, last = arrival or 0.0, self._time
        if last is None:
            time, self._first_epoch = Fraction(0), now
        else:
            epoch = self._epoch
            # Counting from the very first frame keeps the errors of many outages from adding up.
            if abs(epoch - self._first_epoch) < LIVE_PATIENCE:
                epoch = self._first_epoch
            time = _after(last, max(now - epoch - last, self.period))
        self._epoch = now - time
        self._stamp = self._offset = self._offset_before_step = None
        self._unstamped, self._interrupted = stamp is None, False
        return time

    def _continue(
        self,
        last: Fraction,
        stamp: Fraction | None,
        arrival: float | None,
        following: Iterable[Fraction | None],
    ) -> Fraction:
        if self._offset is None or self._stamp is None:
            if arrival is None:
                return last + self._nominal
            if stamp is None:
                return self._guess(last, arrival)
            self._unstamped = False  # FFmpeg gives the first frame from RTSP no timestamp
            return _after(last, self.period)
        origin = self._offset - last
        ahead = (None if later is None else float(later + origin) for later in following)
        if stamp is None or abs(float(stamp - self._stamp)) < _LEAST_INTERVAL:
            return self._without_stamp(last, arrival, ahead)

        self._unstamped = False
        leap = float(stamp + origin)
        if leap < _LEAST_INTERVAL:
            interval = self._when_early(leap, ahead)
        elif leap <= _USUAL_PERIODS * self.period:
            return stamp + self._offset
        elif (back := self._back_in_line(last, stamp)) is not None:
            return back
        elif (interval := self._when_late(last, leap, arrival, ahead)) == leap:
            return stamp + self._offset
        if interval is None:
            return self._step(last, stamp, leap, arrival)
        self._tell("has timestamps out of order: timed those frames by their neighbours")
        return _after(last, interval)

    # In the three methods below, `ahead` has the following timestamps as seconds after the last
    # frame. A `_when` method gives this frame's interval, or None if the clock has stepped.

    def _without_stamp(
        self, last: Fraction, arrival: float | None, ahead: Iterator[float | None]
    ) -> Fraction:
        if not self._unstamped and (interval := self._share_of_next(ahead)):
            self._tell("has timestamps that repeat or are missing: timed by their neighbours")
            return _after(last, interval)
        self._unstamped = True
        return self._guess(last, arrival)

    def _when_early(self, leap: float, ahead: Iterator[float | None]) -> float | None:
        period = self.period
        if leap > -period / 2:
            return self._share_of_next(ahead) or period
        seen, steady = [leap], True
        for later in ahead:
            steady = later is not None and abs(later - seen[-1] - period) < _STEADY * period
            seen.append(leap if later is None else later)
            if not steady:
                break
        if steady:  # a clock that goes on evenly from its new place has been set
            return None
        share = self._share_of_next(itertools.chain(seen[1:], ahead))
        return share or (period / 2 if leap > -_JITTER_PERIODS * period else None)

    def _when_late(
        self, last: Fraction, leap: float, arrival: float | None, ahead: Iterator[float | None]
    ) -> float | None:
        period = self.period
        passed = self._passed(last, arrival)
        if leap <= passed + period:
            return leap
        pause = leap <= passed + self._longest_pause
        for count, later in enumerate(ahead, 2):
            if later is None:
                continue
            if count * _LEAST_INTERVAL < later < min(leap, passed + self._longest_pause):
                return min(later / count, 2 * period)
            if arrival is None and count == 2 and leap / 2 < later - leap < 2 * leap:
                pause = True  # a time lapse, whose next frame is as far again
            if later > leap and count * period > leap:  # the old clock would be past it too
                break
        return leap if pause else None

    def _share_of_next(self, ahead: Iterable[float | None]) -> float | None:
        """An even share of the time up to the next usable timestamp."""
        for count, later in enumerate(ahead, 2):
            if later is not None and count * _LEAST_INTERVAL < later < self._longest_pause:
                return min(later / count, 2 * self.period)
        return None

    def _passed(self, last: Fraction, arrival: float | None) -> float:
        """The real seconds since the last frame was due. It may have come much later."""
        return 0.0 if arrival is None else max(arrival - self._epoch - last, 0.0)

    @property
    def _longest_pause(self) -> float:
        return max(self._patience, _PATIENCE_PERIODS * self.period)

    def _back_in_line(self, last: Fraction, stamp: Fraction) -> Fraction | None:
        """The time, if the clock has taken back its last step."""
        if self._offset_before_step is None:
            return None
        time = stamp + self._offset_before_step
        if not _LEAST_INTERVAL <= time - last <= _USUAL_PERIODS * self.period:
            return None
        self._offset, self._offset_before_step = self._offset_before_step, None
        return time

    def _guess(self, last: Fraction, arrival: float | None) -> Fraction:
        if arrival is None:
            self._tell("has frames with no usable timestamp: timed them by the frame rate")
            return _after(last, self.period)
        self._tell("has frames with no usable timestamp: timing them by their arrival")
        # Frames that come in a burst are spread, and catch up at twice their pace.
        return _after(last, max(self._passed(last, arrival), self.period / 2))

    def _step(
        self, last: Fraction, stamp: Fraction, leap: float, arrival: float | None
    ) -> Fraction:
        passed = self._passed(last, arrival)
        interval = passed if passed > self._longest_pause else self.period
        time = _after(last, interval)
        self._offset_before_step, self._offset = self._offset, time - stamp
        self._steps += 1
        if self._steps <= _STEPS_ALL_TOLD or str(self._steps).rstrip("0") == "1":
            size = f"{abs(leap - interval):.2f} s {'ahead' if leap > interval else 'back'}"
            often = f" ({self._steps} steps so far)" if self._steps >= _STEPS_ALL_TOLD else ""
            warn(
                f"{self._name}: its clock jumps {size} at {float(time):.2f} s: "
                f"left the jump out of the recording's time{often}"
            )
        return time

    def _tell(self, fault: str) -> None:
        if fault not in self._told:
            self._told.add(fault)
            warn(f"{self._name} {fault} (first at {float(self._time or 0):.2f} s)")


def _after(time: Fraction, seconds: float) -> Fraction:
    return Fraction(round(time * _TICKS) + round(max(seconds, _LEAST_INTERVAL) * _TICKS), _TICKS)


class _Lookahead:
    """An iterator that can be read ahead. A failure waits until the frames before it are out."""

    def __init__(self, captures: Iterable[Capture], depth: int) -> None:
        self._captures = iter(captures)
        self._depth = depth
        self._waiting: deque[Capture] = deque()
        self._failure: Exception | None = None

    def __iter__(self) -> Iterator[Capture]:
        while self._waiting or self._fetch():
            yield self._waiting.popleft()
        if self._failure:
            raise self._failure

    def stamps_after(self, capture: Capture) -> Iterator[Fraction | None]:
        for index in range(self._depth):
            if index == len(self._waiting) and not self._fetch():
                return
            later = self._waiting[index]
            yield later.stamp
            if (later.arrival or 0) - (capture.arrival or 0) > _LOOKAHEAD_SECONDS:
                return

    def _fetch(self) -> bool:
        try:
            self._waiting.append(next(self._captures))
        except StopIteration:
            return False
        except Exception as failure:
            self._failure = failure
            return False
        return True
