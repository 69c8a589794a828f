"""Sources that have a clock of their own, and live ones that come back after they are lost."""

import math
import threading
import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from fractions import Fraction

from ...errors import InputError, RoiEmbeddedError
from ..video import VideoFormat
from .playback import WAITING_FRAMES
from .source import Frame, Source, warn
from .timeline import LIVE_PATIENCE, Capture, Timeline

_FIRST_RETRY_SECONDS = 0.1
_LAST_RETRY_SECONDS = 2.0  # about the most that is lost once a camera is back


class Feed(Source):
    """A file with timestamps, or one connection to a camera."""

    patience = LIVE_PATIENCE
    lookahead = WAITING_FRAMES - 1  # frames held back come out at once, and must all find room

    @abstractmethod
    def captures(self) -> Iterator[Capture]: ...

    def __iter__(self) -> Iterator[Frame]:
        return self.frames(self.new_timeline())

    def new_timeline(self) -> Timeline:
        return Timeline(self.name, self.format.fps, self.patience)

    def frames(self, timeline: Timeline) -> Iterator[Frame]:
        return timeline.frames(self.captures(), self.lookahead)


class Reconnecting(Source):
    """Opens a live feed anew whenever it ends or fails. The outage stays in the frames' time.

    A failure before the first frame is final, since its cause is likely a wrong name or setting.
    """

    live = True

    def __init__(
        self, feed: Feed, reopen: Callable[[VideoFormat], Feed], duration: float | None = None
    ) -> None:
        """`reopen` is given the format to keep. No outage is waited out beyond `duration`."""
        self.name, self.format, self.bursty = feed.name, feed.format, feed.bursty
        self._feed, self._reopen = feed, reopen
        self._duration = math.inf if duration is None else duration
        self._interrupted = threading.Event()

    def __iter__(self) -> Iterator[Frame]:
        timeline = self._feed.new_timeline()
        frames = self._feed.frames(timeline)
        frame = next(frames, None)
        while frame:
            yield frame
            last = frame.time
            try:
                frame, cause = next(frames, None), f"{self.name} has closed its stream"
            except InputError as failure:
                frame, cause = None, str(failure)
            if frame is None and (again := self._wait_out(cause, timeline, last)):
                frame, frames = again

    def interrupt(self) -> None:
        self._interrupted.set()
        self._feed.interrupt()

    def close(self) -> None:
        self._feed.close()

    def _wait_out(
        self, cause: str, timeline: Timeline, last: Fraction
    ) -> tuple[Frame, Iterator[Frame]] | None:
        """The first frame after the outage and those to come, or None if none is wanted."""
        self._feed.close()
        if self._interrupted.is_set() or self._duration - last < 2 * timeline.period:
            return None
        warn(f"{cause}: reconnecting (at {float(last):.2f} s)")
        timeline.interrupt()
        delay, deadline = _FIRST_RETRY_SECONDS, timeline.due(self._duration)
        while not self._interrupted.wait(max(min(delay, deadline - time.monotonic()), 0)):
            if time.monotonic() >= deadline:
                raise InputError(f"{cause}, and it was not back before --duration was over")
            try:
                frames = self._connect().frames(timeline)
                if not self._interrupted.is_set() and (frame := next(frames, None)):
                    warn(f"{self.name} is back, after a gap of {float(frame.time - last):.2f} s")
                    return frame, frames
            except RoiEmbeddedError as failure:
                cause = str(failure)
            self._feed.close()
            delay = min(2 * delay, _LAST_RETRY_SECONDS)
        return None

    def _connect(self) -> Feed:
        feed = self._feed = self._reopen(self.format)
        if _layout(feed.format) != _layout(self.format):
            raise InputError(f"{self.name} now gives frames of another size or format")
        return feed


def _layout(video: VideoFormat) -> tuple[object, ...]:
    return video.width, video.height, video.pixel_format, video.stride
