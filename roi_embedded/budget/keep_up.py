"""The limit that a live source states, once the encoder has fallen behind it."""

from math import inf

from . import tuning


class KeepUp:
    def __init__(self) -> None:
        self.cores = inf
        self._lag = 0.0
        self._cpu = self._wall = 0.0

    def observe(self, cpu: float, wall: float, period: float) -> None:
        """Takes a frame's seconds of CPU and on the wall clock."""
        kept = tuning.AVERAGING_SECONDS / (tuning.AVERAGING_SECONDS + wall)
        self._cpu, self._wall = kept * self._cpu + cpu, kept * self._wall + wall
        self._lag = max(self._lag + wall - tuning.SLACK * period, 0)
        if self._lag > tuning.MAX_LAG_SECONDS or self.cores < inf:
            # Threads raise what a second on the wall clock buys, and other programs lower it.
            self.cores = tuning.BUSY_SHARE * max(self._cpu, 1e-9) / self._wall
