"""Cuts messages into the chunks that fill packets, and joins them again."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from . import varint

ESSENTIAL = 3  # above the three priorities of slices
_FIRST, _LAST = 2, 1
_HEADER_BYTES = 2
_GAP = b"\0"  # an empty chunk: the message that it stands in was given up


@dataclass(slots=True)
class Parcel:
    """A message on its way out. It is given up if it would arrive after its deadline."""

    data: bytes
    priority: int = ESSENTIAL
    deadline: float = math.inf
    posted: float = 0.0
    dropped: bool = False


class Chunk(NamedTuple):
    parcel: Parcel
    start: int
    end: int

    def packed(self) -> bytes:
        if self.parcel.dropped:
            return _GAP
        data = self.parcel.data
        place = _FIRST * (self.start == 0) + _LAST * (self.end == len(data))
        return varint.pack([(self.end - self.start) << 2 | place]) + data[self.start : self.end]


class Outbox:
    """Messages in order, until their last byte is in a packet."""

    def __init__(self) -> None:
        self.waiting: deque[Parcel] = deque()
        self.bytes = 0
        self.latest_drop = -math.inf  # when the newest message that was given up was posted
        self._cut = 0  # bytes of the first message that have left

    def add(self, parcel: Parcel) -> None:
        self.waiting.append(parcel)
        self.bytes += len(parcel.data)

    def expire(self, parcel: Parcel, arrival: float) -> None:
        if arrival > parcel.deadline:
            parcel.dropped = True
            self.latest_drop = max(self.latest_drop, parcel.posted)

    def take(self, room: int, arrival: float) -> list[Chunk]:
        chunks = []
        while self.waiting and room > _HEADER_BYTES:
            parcel, end = self.waiting[0], len(self.waiting[0].data)
            self.expire(parcel, arrival)
            if not parcel.dropped:
                end = min(end, self._cut + room - _HEADER_BYTES)
                chunks.append(Chunk(parcel, self._cut, end))
                room -= _HEADER_BYTES + end - self._cut
            self.bytes -= end - self._cut
            self._cut = end % len(parcel.data)
            if not self._cut:
                self.waiting.popleft()
        return chunks


class Joiner:
    """Takes packets in order. A message with a gap, or longer than `limit`, is left out."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._message: bytearray | None = None

    def messages(self, payload: bytes) -> Iterator[bytes]:
        reader = varint.Reader(payload)
        while reader:
            header = reader.number()
            part = reader.take(header >> 2)
            if header & _FIRST:
                self._message = bytearray()
            if self._message is None or not part or len(self._message) + len(part) > self._limit:
                self._message = None
                continue
            self._message += part
            if header & _LAST:
                message, self._message = bytes(self._message), None
                yield message
