"""The battery's time: that of the stream, or the wall's where a real battery has drained longer."""

import time


class BatteryClock:
    """Seconds are the battery's, which pass faster than the stream's if an emulated one is sped."""

    def __init__(self) -> None:
        self.now = 0.0  # at the last review
        self.lateness = 1.0  # how much further apart frames came than their times say
        self._wall_start: float | None = None
        self._streamed = self._reviewed_at = self._review_at = 0.0

    def stream(self, seconds: float) -> bool:
        """Takes the time from the frame before, if there was one. Tells whether a review is due."""
        if self._wall_start is not None:
            self._streamed += seconds
        return self._streamed >= self._review_at

    def begin_review(self, emulated: bool) -> float:
        """Returns the seconds since the last."""
        before, self.now = self.now, max(self.now, self._streamed)
        if self._wall_start is None:
            self._wall_start = time.monotonic()
        elif not emulated:
            self.now = max(self.now, time.monotonic() - self._wall_start)
        streamed, self._reviewed_at = self._streamed - self._reviewed_at, self._streamed
        self.lateness = max((self.now - before) / streamed, 1) if streamed > 0 else 1
        return self.now - before

    def review_in(self, seconds: float) -> None:
        self._review_at = self._streamed + seconds / self.lateness
