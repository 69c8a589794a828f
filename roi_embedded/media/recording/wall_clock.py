"""The date and time of a frame."""

import time
from fractions import Fraction


class WallClock:
    """It follows the system's clock where that is set, and not the jitter of a frame's arrival."""

    def __init__(self, jitter: float) -> None:
        self._jitter = jitter
        self._origin: float | None = None
        self._is_told = False

    def at(self, frame_time: Fraction) -> float:
        """As `time.time()` counts. A file's first frame is taken to be of the moment it came."""
        if self._origin is None:
            self._origin = time.time() - frame_time
        return self._origin + frame_time

    def local_at(self, frame_time: Fraction) -> float:
        """The same in the local time zone, so that a whole day ends at midnight."""
        seconds = self.at(frame_time)
        return seconds + time.localtime(seconds).tm_gmtoff

    def arrived(self, frame_time: Fraction) -> None:
        """A live frame has come just now."""
        if abs(self.at(frame_time) - time.time()) > self._jitter and not self._is_told:
            self._origin = time.time() - frame_time

    def tell(self, frame_time: float, seconds_ago: float) -> None:
        """For frames that come so late that their arrival says nothing."""
        self._origin, self._is_told = time.time() - seconds_ago - frame_time, True
