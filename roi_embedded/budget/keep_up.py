"""The budget that a live source is given when it has none, once the encoder falls behind it."""

# Of the wall clock. The rest is for reading the camera, writing, and catching up after key frames.
BUSY_SHARE = 0.65
BEHIND_SHARE = 0.85  # frames that take more leave the encoder behind
MAX_LAG_SECONDS = 0.1
MEMORY_SECONDS = 0.5  # of encoding


class KeepUp:
    def __init__(self) -> None:
        self.engaged = False
        self._lag = 0.0
        self._cpu = self._wall = 0.0

    @property
    def cores(self) -> float:
        """Threads raise what a second on the wall clock buys, and other programs lower it."""
        return BUSY_SHARE * self._cpu / self._wall

    def observe(self, cpu: float, wall: float, period: float) -> None:
        """Takes a frame's seconds of CPU and on the wall clock."""
        kept = MEMORY_SECONDS / (MEMORY_SECONDS + wall)
        self._cpu, self._wall = kept * self._cpu + cpu, kept * self._wall + wall
        self._lag = max(self._lag + wall - BEHIND_SHARE * period, 0)
        self.engaged |= self._lag > MAX_LAG_SECONDS
