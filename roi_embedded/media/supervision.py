"""One policy for every source and output: time-outs, back-off, and what the user is told."""

import threading
import time
from collections.abc import Callable
from fractions import Fraction

# All of these are in seconds, and chosen by judgement.
SILENCE_SECONDS = 10.0  # without a frame from a camera, or without a pipe's reader taking one
DISK_SECONDS = 30.0  # for one call. A worn card can take ten over a write, and still be good.
SERVER_SECONDS = 5.0  # for a connection, or for a frame to get under way
STOP_SECONDS = 3.0  # for one call, once a signal has asked for the end
DRAIN_SECONDS = 5.0  # for all that is still queued then
FIRST_RETRY_SECONDS = 0.1
LAST_RETRY_SECONDS = 2.0  # about the most that is lost once it is back
LASTING_SECONDS = 1.0  # an output is up once it has worked this long: some servers hang up at once
JITTER_SECONDS = 2.0  # a network's bursts and a slow key frame make no frame later than this

_TICK_SECONDS = 0.5
_JITTER_PERIODS = 3  # for time lapse
_MOST_CAUSES_TOLD = 3  # in one outage


class Supervisor:
    """A source or an output is up, or down and retried, or given up.

    An outage gets one warning for each cause, and one when it is over.
    """

    def __init__(self, name: str, warn: Callable[[str], None], lasting: float = 0.0) -> None:
        self.name = name
        self.has_worked = False
        self.failure: Exception | None = None  # while it is down or given up
        self.is_given_up = False
        self._warn, self._lasting = warn, lasting
        self._delay = self._retry_at = self._down_since = 0.0
        self._working_since: float | None = None
        self._told: set[str] = set()

    @property
    def retry_in(self) -> float:
        """The seconds until the next try is due."""
        return max(self._retry_at - time.monotonic(), 0) if self.failure else 0.0

    def failed(self, failure: Exception, outlook: str | None = "trying again") -> None:
        """Without an `outlook` there is no warning, since an error will follow."""
        now, cause = time.monotonic(), str(failure)
        if not self.failure:
            self._down_since = now
        self.failure, self._working_since = failure, None
        self._delay = min(max(2 * self._delay, FIRST_RETRY_SECONDS), LAST_RETRY_SECONDS)
        self._retry_at = now + self._delay
        if outlook and cause not in self._told and len(self._told) < _MOST_CAUSES_TOLD:
            self._told.add(cause)
            self._warn(f"{cause}: {outlook}")

    def worked(self, gap: float | None = None) -> None:
        """`gap` is the length of the outage, where the caller knows it better."""
        if self.is_given_up or (self.has_worked and not self.failure):
            return
        now = time.monotonic()
        if self._working_since is None:
            self._working_since = now
        if now - self._working_since < self._lasting:
            return
        if self._told and self.has_worked:
            gap = self._working_since - self._down_since if gap is None else gap
            self._warn(f"{self.name} is back, after a gap of {gap:.2f} s")
        elif self._told:
            self._warn(f"{self.name} is there now")
        self.has_worked, self.failure, self._delay = True, None, 0.0
        self._told.clear()

    def give_up(self, failure: Exception) -> None:
        if not self.is_given_up:
            self.failure, self.is_given_up = failure, True


class Watchdog:
    """The clock that goes on when no frame comes.

    Twice a second it calls `look` with the seconds since the last frame, or with 0 while the next
    one may just be late. It holds `lock` meanwhile, and so must whoever handles a frame.
    """

    def __init__(
        self, fps: Fraction, look: Callable[[float], None], jitter: float = JITTER_SECONDS
    ) -> None:
        self.lock = threading.RLock()
        self._look, self._jitter = look, jitter
        self._period = float(1 / fps)
        self._intervals = (0.0, 0.0)  # the shorter one is no outage
        self._latest = Fraction(0)
        self._fed = time.monotonic()
        self._closed = threading.Event()
        threading.Thread(target=self._run, name="watchdog", daemon=True).start()

    def feed(self, frame_time: Fraction) -> None:
        """A frame has come."""
        self._fed = time.monotonic()
        if frame_time > self._latest:
            self._intervals = self._intervals[1], float(frame_time - self._latest)
            self._latest = frame_time

    def close(self) -> None:
        with self.lock:
            self._closed.set()

    def _run(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            with self.lock:
                silence, period = time.monotonic() - self._fed, min(self._intervals)
                usual = max(self._jitter, _JITTER_PERIODS * max(self._period, period))
                if not self._closed.is_set():
                    self._look(silence if silence > usual else 0.0)
