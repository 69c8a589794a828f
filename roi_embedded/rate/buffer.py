"""A leaky bucket: frames fill it, and it drains at the bitrate."""

from . import tuning

MIN_FRAMES = 1.5  # that it holds, however short its length in seconds


class BitBuffer:
    def __init__(self) -> None:
        self.bitrate = self.capacity = self.frame_bits = self._seconds = 0.0
        self._queued = 0.0
        self._excess = 0.0  # bits over the bitrate so far; below zero, a credit

    def resize(self, bitrate: float, seconds: float, period: float) -> None:
        capacity = bitrate * max(seconds, MIN_FRAMES * period)
        if capacity < self.capacity * (1 if bitrate != self.bitrate else 0.5):
            self._queued *= capacity / self.capacity
            self._excess *= capacity / self.capacity
        self.bitrate, self._seconds = bitrate, seconds
        self.capacity, self.frame_bits = capacity, bitrate * period

    def drain(self, interval: float, period: float) -> None:
        """Before each frame: `interval` seconds have passed, and `period` is the usual."""
        if self.bitrate * period != self.frame_bits:
            self.resize(self.bitrate, self._seconds, period)
        self._queued = max(self._queued - self.bitrate * interval, 0)
        self._excess = max(
            self._excess - self.bitrate * interval, -tuning.CREDIT_SHARE * self.capacity
        )

    def fill(self, bits: int) -> None:
        self._queued += bits
        self._excess = self._excess + bits

    def forfeit_credit(self, kept_frames: float = 0) -> None:
        self._excess = max(self._excess, -kept_frames * self.frame_bits)

    @property
    def room(self) -> float:
        return self.capacity - self._queued

    @property
    def credit_used(self) -> float:
        """From 0 to 1, at which more unspent bits are lost."""
        return max(-self._excess, 0) / (tuning.CREDIT_SHARE * self.capacity)

    def mean_bits(self, frames: float) -> float:
        """What each of the next frames may take, to be level with the bitrate after them."""
        return self.frame_bits - self._excess / frames
