"""Messages between one host and one board, from a handshake until either starts anew."""

import threading
from collections.abc import Callable

from .chunks import Joiner, Parcel
from .framing import packet_room
from .packets import ACK, BUSY, DATA, PING
from .window import Receiver, Sender


class Session:
    """Any thread may post. Once the session has ended, what is posted goes nowhere."""

    def __init__(
        self,
        frame_bytes: int,
        guessed_rate: float,
        message_limit: int,
        clock: Callable[[], float],
        wake: Callable[[], None],
    ) -> None:
        self.frame_bytes = frame_bytes
        self.clock = clock
        self.ended = False
        self.sender = Sender(packet_room(frame_bytes), guessed_rate)
        self._receiver = Receiver()
        self._joiner = Joiner(message_limit)
        self._wake = wake
        self._changed = threading.Condition()

    def post(self, *messages: bytes | Parcel) -> None:
        with self._changed:
            if self.ended:
                return
            now = self.clock()
            for message in messages:
                parcel = message if isinstance(message, Parcel) else Parcel(message)
                parcel.posted = now
                self.sender.outbox.add(parcel)
            self._wake()

    @property
    def has_room(self) -> bool:
        """Whether too little waits to keep the line busy."""
        return self.sender.outbox.bytes < 2 * self.sender.window_bytes

    def wait_for_room(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self.ended or self.has_room, seconds)

    def lag(self) -> float:
        """How much longer than on an empty line the oldest message has been on its way."""
        with self._changed:
            oldest = self.sender.oldest
        return 0.0 if oldest is None else max(self.clock() - oldest - self.sender.meter.latency, 0)

    def end(self) -> None:
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def receive(self, kind: int, body: bytes, busy: bool) -> list[bytes]:
        """The messages that this packet completes. An end that is `busy` takes none."""
        if kind in (ACK, BUSY):
            with self._changed:
                self.sender.acknowledge(body, kind == BUSY, self.clock())
        elif kind in (DATA, PING):
            self._receiver.hear(body)
        if kind != DATA or busy:
            return []
        payloads = list(self._receiver.accept(body))
        return [message for payload in payloads for message in self._joiner.messages(payload)]

    def packets(self, busy: bool, idle_seconds: float) -> list[tuple[int, bytes]]:
        answer = self._receiver.answer()
        packets = [(BUSY if busy else ACK, answer)] if answer else []
        with self._changed:
            packets += self.sender.packets(self.clock(), idle_seconds)
            if self.has_room:
                self._changed.notify_all()
        return packets
