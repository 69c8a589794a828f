"""The two ends of a line: they shake hands, and then run a session. They do no input or output."""

import contextlib
import math
import os
import struct
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from ...errors import SettingsError
from .errors import Malformed
from .framing import MAX_FRAME_BYTES, MIN_FRAME_BYTES, Parser, frame
from .packets import DATA, FROM_BOARD, GREETING, HELLO, PING, RESET, VERSION, WELCOME
from .session import Session

DEFAULT_BAUD = 115_200
BITS_A_BYTE = 10  # with the start and the stop bit
HELLO_SECONDS = 0.25
HEARTBEAT_SECONDS = 1.0
ABANDONED_SECONDS = 10.0  # of silence, after which a board stops working for its host
_NOISE_REPLY_SECONDS = 1.0


class Arrival(NamedTuple):
    session: Session
    message: bytes  # empty when the session begins


def default_frame_bytes(baud: int) -> int:
    """About 45 ms of the line: longer frames cost delay, and shorter ones overhead."""
    return min(max(baud // 225, 255), 1024)


class End(ABC):
    side: int
    message_limit: int
    idle_seconds: float

    def __init__(
        self,
        baud: int = DEFAULT_BAUD,
        frame_bytes: int | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if frame_bytes is not None and not MIN_FRAME_BYTES <= frame_bytes <= MAX_FRAME_BYTES:
            raise SettingsError(
                f"the packet size must be from {MIN_FRAME_BYTES} to {MAX_FRAME_BYTES} bytes, "
                f"not {frame_bytes}"
            )
        self.parser = Parser()
        self.session: Session | None = None
        self.busy = False  # whoever takes the messages is behind
        self.wake: Callable[[], None] = lambda: None
        self.heard = clock()  # when the other end last was, in a session
        self.met = self.echoed = False  # whether a packet has come from the other end, or this one
        self._baud, self._clock = baud, clock
        self._frame_bytes = frame_bytes or default_frame_bytes(baud)
        self._nonce = b""
        self._replies: dict[int, bytes] = {}

    def receive(self, data: bytes) -> list[Arrival]:
        arrivals: list[Arrival] = []
        for packet in self.parser.feed(data):
            kind, body = packet[0] & ~FROM_BOARD, packet[1:]
            if packet[0] & FROM_BOARD == self.side:
                self.echoed = True
                continue
            session, self.met = self.session, True
            with contextlib.suppress(Malformed, struct.error):
                self._shake_hands(kind, body)
                if self.session and self.session is not session:
                    arrivals.append(Arrival(self.session, b""))
                elif self.session:
                    messages = self.session.receive(kind, body, self.busy)
                    arrivals += (Arrival(self.session, message) for message in messages)
            if self.session:
                self.heard = self._clock()
        return arrivals

    def frames(self) -> list[bytes]:
        """What is to be written now."""
        self._keep_time()
        packets, self._replies = list(self._replies.items()), {}
        if self.session:
            packets += self.session.packets(self.busy, self.idle_seconds)
        return [frame(bytes([kind | self.side]) + body) for kind, body in packets]

    def farewell(self) -> bytes:
        self._hang_up()
        return frame(bytes([RESET | self.side]))

    @abstractmethod
    def next_time(self) -> float:
        """When `frames` must be called, if nothing arrives and nothing is posted before."""

    @abstractmethod
    def _keep_time(self) -> None: ...

    @abstractmethod
    def _shake_hands(self, kind: int, body: bytes) -> None: ...

    def _begin(self, frame_bytes: int) -> None:
        self._hang_up()
        agreed = max(min(frame_bytes, self._frame_bytes), MIN_FRAME_BYTES)
        rate = self._baud / BITS_A_BYTE
        self.session = Session(agreed, rate, self.message_limit, self._clock, self.wake)

    def _hang_up(self) -> None:
        if self.session:
            self.session.end()
        self.session, self._nonce = None, b""


class HostEnd(End):
    side = 0
    message_limit = 32 << 20  # twice the largest picture, uncompressed
    idle_seconds = HEARTBEAT_SECONDS
    other_version: int | None = None
    _next_hello = -math.inf

    def next_time(self) -> float:
        if self.session:
            return self.session.sender.ping_time(self.idle_seconds)
        return self._next_hello

    def _keep_time(self) -> None:
        if not self.session and self._clock() >= self._next_hello:
            self._nonce = self._nonce or os.urandom(4)
            self._replies[HELLO] = GREETING.pack(self._nonce, VERSION, self._frame_bytes)
            self._next_hello = self._clock() + HELLO_SECONDS

    def _shake_hands(self, kind: int, body: bytes) -> None:
        if kind == RESET and self.session:
            self._hang_up()
        elif kind == WELCOME and not self.session:
            nonce, version, frame_bytes = GREETING.unpack_from(body)
            if nonce == self._nonce and version == VERSION:
                self._begin(frame_bytes)
            elif nonce == self._nonce:
                self.other_version = version


class BoardEnd(End):
    side = FROM_BOARD
    message_limit = 256 << 10
    idle_seconds = math.inf
    _next_noise_reply = -math.inf

    def receive(self, data: bytes) -> list[Arrival]:
        """Noise gets an answer, so that a host at another baud rate hears that someone is there."""
        arrivals, now = super().receive(data), self._clock()
        if not self.session and now >= self._next_noise_reply:
            self._next_noise_reply = now + _NOISE_REPLY_SECONDS
            self._replies[RESET] = b""
        return arrivals

    def next_time(self) -> float:
        if not self.session:
            return math.inf
        return min(self.session.sender.ping_time(self.idle_seconds), self.heard + ABANDONED_SECONDS)

    def _keep_time(self) -> None:
        if self._clock() >= self.heard + ABANDONED_SECONDS:
            self._hang_up()

    def _shake_hands(self, kind: int, body: bytes) -> None:
        if kind == HELLO:
            nonce, _, frame_bytes = GREETING.unpack_from(body)
            if nonce != self._nonce:
                self._begin(frame_bytes)
                self._nonce = nonce
            self._replies = {WELCOME: GREETING.pack(nonce, VERSION, self._frame_bytes)}
        elif kind == RESET:
            self._hang_up()
        elif kind in (DATA, PING) and not self.session:
            self._replies[RESET] = b""
