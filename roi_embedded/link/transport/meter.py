"""Measures a line by its acknowledgements: a radio or a pty is not as fast as its baud rate."""

import math

MEMORY_SECONDS = 0.7
_LEAST_KEPT = 0.75  # of the past at each sample, so that one after a pause does not stand alone
_GUESS_SECONDS = 0.005  # the weight of the first guess


class LineMeter:
    def __init__(self, guessed_rate: float) -> None:
        self._bytes, self._seconds = guessed_rate * _GUESS_SECONDS, _GUESS_SECONDS
        self._latency: float | None = None
        self._last_answer = -math.inf
        self.transit = 0.0  # how much longer than the shortest round trip the latest packet took

    @property
    def rate(self) -> float:
        """Bytes a second that get through while the line has work."""
        return self._bytes / self._seconds

    @property
    def latency(self) -> float:
        """The shortest round trip so far."""
        return self._latency or 0.0

    def round_trip(self, seconds: float) -> None:
        self._latency = seconds if self._latency is None else min(self._latency, seconds)

    def delivered(self, size: int, sent: float, now: float) -> None:
        """The line began on these bytes when they were sent, or when it had done those before."""
        began = max(self._last_answer, sent + self.latency)
        kept = max(math.exp((self._last_answer - now) / MEMORY_SECONDS), _LEAST_KEPT)
        self._bytes = kept * self._bytes + size
        self._seconds = kept * self._seconds + max(now - began, 1e-5)
        self._last_answer = now
        self.transit = max(now - sent - self.latency, 0)
