"""How far a recording has got, so that a board that restarts can go on from there."""

import time
from fractions import Fraction

from ..protocol.video import RecordedFrame


class Position:
    """With `only_events`, the host sees nothing of the frames between two clips."""

    def __init__(self, fps: Fraction, live: bool, only_events: bool) -> None:
        self.delivered = 0
        self.next_time = Fraction(0)
        self.job_start = Fraction(0)  # where time zero of the board's present job lies
        self._fps, self._live, self._only_events = fps, live, only_events
        self._counted = 0
        self._job_began = self._last_arrival = time.monotonic()

    @property
    def frames(self) -> int:
        """Of the source, those that were left out too."""
        return round(self.next_time * self._fps) if self._only_events else self._counted

    @property
    def last_time(self) -> Fraction:
        return self.next_time - 1 / self._fps

    @property
    def last_age(self) -> float:
        return time.monotonic() - self._last_arrival if self._live else 0.0

    def add(self, frame: RecordedFrame) -> None:
        self.delivered += 1
        self._counted += 1 + frame.missed
        self.next_time, self._last_arrival = frame.time + 1 / self._fps, time.monotonic()

    def pass_unseen_time(self) -> None:
        if self._live and self._only_events:
            self._catch_up(self._job_began, self.job_start)

    def begin_job(self) -> None:
        self.pass_unseen_time()
        if self._live and self.delivered and not self._only_events:
            self._catch_up(self._last_arrival, self.next_time)
        self._job_began, self.job_start = time.monotonic(), self.next_time

    def _catch_up(self, since: float, time_then: Fraction) -> None:
        """A live source's time has gone on with the clock."""
        passed = int((time.monotonic() - since) * self._fps) / self._fps
        self.next_time = max(self.next_time, time_then + passed)
