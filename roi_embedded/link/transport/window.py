"""The two halves of a sliding window with selective retransmission.

A line keeps its bytes in order. So when an acknowledgement names the latest turn that arrived,
whatever was sent before that turn and is still missing is lost. A timeout only sends a PING.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from .chunks import Chunk, Outbox
from .meter import LineMeter
from .packets import COUNTER_MASK, DATA, PING, TURN, TURN_AND_NUMBER, WINDOW_PACKETS

# What may wait in the drivers' buffers, where nothing can be dropped or overtaken any more.
QUEUE_SECONDS = 0.06
MIN_PACKETS_UNDER_WAY = 2
_PING_SECONDS = (0.02, 0.5)  # after a silence: the least, and the most that it doubles to


@dataclass(slots=True)
class _Flight:
    """A packet that is not acknowledged yet."""

    number: int
    chunks: list[Chunk]
    turn: int = 0
    sent: float = 0.0
    size: int = 0
    lost: bool = False

    @property
    def urgency(self) -> tuple[int, int]:
        return max(chunk.parcel.priority for chunk in self.chunks), -self.number


class Sender:
    def __init__(self, room: int, guessed_rate: float) -> None:
        self.outbox = Outbox()
        self.meter = LineMeter(guessed_rate)
        self.resent = 0
        self._room = room - 1 - TURN_AND_NUMBER.size
        self._flights: list[_Flight] = []
        self._number = self._turn = 0
        self._pings: deque[tuple[int, float]] = deque(maxlen=16)  # unanswered: turn and time
        self._quiet_since = -math.inf
        self._held = True  # so the first packet is a PING, which times the empty line

    @property
    def window_bytes(self) -> float:
        in_time = self.meter.rate * (self.meter.latency + QUEUE_SECONDS)
        return min(max(in_time, MIN_PACKETS_UNDER_WAY * self._room), WINDOW_PACKETS * self._room)

    @property
    def oldest(self) -> float | None:
        """When the oldest message that is not acknowledged was posted."""
        if self._flights:
            return self._flights[0].chunks[0].parcel.posted
        return self.outbox.waiting[0].posted if self.outbox.waiting else None

    def ping_time(self, idle_seconds: float) -> float:
        if not self._flights and not self._held and not self._pings:
            return self._quiet_since + idle_seconds
        least, most = _PING_SECONDS
        expected = self.meter.latency + 1.5 * self._room / self.meter.rate + least
        return self._quiet_since + min(expected * 2.0 ** len(self._pings), most)

    def packets(self, now: float, idle_seconds: float) -> Iterator[tuple[int, bytes]]:
        """What is to be sent now. A PING follows `idle_seconds` with nothing to send."""
        room = self.window_bytes - sum(each.size for each in self._flights if not each.lost)
        while room > 0 and not self._held and (flight := self._next_flight(now)):
            payload = b"".join(chunk.packed() for chunk in flight.chunks)
            turn = self._take_turn(now)
            flight.turn, flight.sent, flight.size, flight.lost = turn, now, len(payload), False
            room -= flight.size
            counters = TURN_AND_NUMBER.pack(turn & COUNTER_MASK, flight.number & COUNTER_MASK)
            yield DATA, counters + payload
        if now >= self.ping_time(idle_seconds):
            self._pings.append((self._take_turn(now), now))
            yield PING, TURN.pack(self._turn & COUNTER_MASK)

    def acknowledge(self, body: bytes, busy: bool, now: float) -> None:
        turn, expected = TURN_AND_NUMBER.unpack_from(body)
        turn = self._turn - ((self._turn - turn) & COUNTER_MASK)
        expected = self._number - ((self._number - expected) & COUNTER_MASK)
        beyond = int.from_bytes(body[TURN_AND_NUMBER.size :][: WINDOW_PACKETS // 8], "little")
        arrived, missing = [], []
        for flight in self._flights:
            if flight.number < expected or beyond >> (flight.number - expected) & 1:
                arrived.append(flight)
            else:
                flight.lost |= flight.turn <= turn
                missing.append(flight)
        self._flights, self._held, self._quiet_since = missing, busy, now
        self._measure(turn, arrived, now)

    def _measure(self, turn: int, arrived: list[_Flight], now: float) -> None:
        while self._pings and self._pings[0][0] <= turn:
            pinged, sent = self._pings.popleft()
            if pinged == turn:
                self.meter.round_trip(now - sent)
        if arrived:
            size, sent = sum(each.size for each in arrived), min(each.sent for each in arrived)
            self.meter.delivered(size, sent, now)

    def _next_flight(self, now: float) -> _Flight | None:
        # With nothing under way, the last packet's wait says nothing of the next one's.
        arrival = now + self.meter.transit * any(not flight.lost for flight in self._flights)
        if lost := [flight for flight in self._flights if flight.lost]:
            flight = max(lost, key=lambda each: each.urgency)
            for chunk in flight.chunks:
                self.outbox.expire(chunk.parcel, arrival)
            self.resent += 1
            return flight
        if self._flights and self._number - self._flights[0].number >= WINDOW_PACKETS:
            return None
        if not (chunks := self.outbox.take(self._room, arrival)):
            return None
        self._flights.append(_Flight(self._number, chunks))
        self._number += 1
        return self._flights[-1]

    def _take_turn(self, now: float) -> int:
        self._turn += 1
        self._quiet_since = now
        return self._turn


class Receiver:
    def __init__(self) -> None:
        self._early: dict[int, bytes] = {}
        self._expected = 0
        self._turn: int | None = None  # the latest, while it is not answered

    def hear(self, body: bytes) -> None:
        (self._turn,) = TURN.unpack_from(body)

    def accept(self, body: bytes) -> Iterator[bytes]:
        """The payloads that are now in order."""
        _, number = TURN_AND_NUMBER.unpack_from(body)
        if (ahead := (number - self._expected) & COUNTER_MASK) < WINDOW_PACKETS:
            self._early[self._expected + ahead] = body[TURN_AND_NUMBER.size :]
        while self._expected in self._early:
            self._expected += 1
            yield self._early.pop(self._expected - 1)

    def answer(self) -> bytes | None:
        turn, self._turn = self._turn, None
        if turn is None:
            return None
        beyond = sum(1 << (number - self._expected) for number in self._early)
        counters = TURN_AND_NUMBER.pack(turn, self._expected & COUNTER_MASK)
        return counters + beyond.to_bytes((beyond.bit_length() + 7) // 8, "little")
