"""When a live stream's packets came, including those that piled up while it was being opened."""

import itertools
import time
from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

from ...errors import InputError

Packet = TypeVar("Packet")

_WAIT_SECONDS = 0.002  # a packet that was there already is read a hundred times as fast
_PACE_SECONDS = 0.5  # tells the rate to about a tenth, and few frames pile up meanwhile
_PACE_PACKETS = 4
_MOST_PACKETS = 250  # more within that time are a download


class Arrivals(Generic[Packet]):
    """Gives each packet with the `time.monotonic()` at which it came."""

    def __init__(self, packets: Iterator[Packet], asked: float, analysis: float) -> None:
        """The stream was asked for at `asked`, and has since been studied for about `analysis`."""
        self._packets = packets
        self._first_came = max(asked, time.monotonic() - analysis)
        self._held: deque[tuple[Packet, float]] = deque()
        self._failure: InputError | None = None

    def measure_period(self) -> float | None:
        """Reads ahead to find the seconds between packets. None if they come as fast as asked."""
        packets: list[Packet] = []
        fresh: list[float] = []  # the arrivals from the first packet that had to be waited for
        start = now = time.monotonic()
        try:
            for packet in itertools.islice(self._packets, _MOST_PACKETS):
                asked, now = now, time.monotonic()
                packets.append(packet)
                if fresh or now - asked > _WAIT_SECONDS:
                    fresh.append(now)
                if now - start > _PACE_SECONDS and len(fresh) >= _PACE_PACKETS:
                    break
        except InputError as failure:
            self._failure = failure
        span = fresh[-1] - fresh[0] if fresh else 0.0
        period = span / (len(fresh) - 1) if span > _PACE_SECONDS / 2 else 0.0
        piled_up = range(len(packets) - len(fresh), 0, -1)
        early = [(fresh[0] if fresh else now) - count * period for count in piled_up]
        self._held.extend(zip(packets, early + fresh, strict=True))
        return period or None

    def __iter__(self) -> Iterator[tuple[Packet, float]]:
        if not self._held:
            for packet in itertools.islice(self._packets, 1):
                yield packet, self._first_came
        while self._held:
            yield self._held.popleft()
        for packet in self._packets:
            yield packet, time.monotonic()
        if self._failure:
            raise self._failure
