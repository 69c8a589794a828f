"""Keeps one end of the line going, in a thread, and opens its port again if that goes away."""

import contextlib
import os
import select
import termios
import threading
import time
from collections import deque

import serial

from .errors import LinkError
from .handshake import Arrival, End
from .port import open_port

_READ_BYTES = 1 << 14
_REOPEN_SECONDS = 0.25
_POLL_SECONDS = 0.005  # for a port that cannot be waited on
_LONGEST_SLEEP = 60.0
_INBOX_BYTES = 256 << 10
_ARRIVAL_BYTES = 128  # what Python needs to hold one, apart from its message
_OUTBOX_MESSAGES = 2048  # a peer that asks and never listens is not heard beyond these


class Connection:
    def __init__(self, name: str, baud: int, end: End) -> None:
        self.name, self.baud, self.end = name, baud, end
        self.bytes_read = 0
        self._port: serial.Serial | None = open_port(name, baud)
        self._inbox: deque[Arrival] = deque()
        self._inbox_bytes = 0
        self._arrived = threading.Condition()
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._alarm, self._bell = os.pipe()
        os.set_blocking(self._bell, False)
        end.wake = self._wake
        self._thread = threading.Thread(target=self._run, name="serial line", daemon=True)
        self._thread.start()

    def receive(self, seconds: float | None) -> Arrival | None:
        with self._arrived:
            self._arrived.wait_for(lambda: self._inbox or self._failure, seconds)
            if self._failure:
                raise self._failure
            if not self._inbox:
                return None
            self._inbox_bytes -= len(self._inbox[0].message) + _ARRIVAL_BYTES
            return self._inbox.popleft()

    def close(self) -> None:
        if not self._closing.is_set():
            self._closing.set()
            self._wake()
            self._thread.join()
            os.close(self._alarm)
            os.close(self._bell)

    def _wake(self) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self._bell, b"!")

    def _run(self) -> None:
        try:
            while not self._closing.is_set():
                try:
                    self._port = self._port or open_port(self.name, self.baud)
                    self._exchange(self._port)
                except (OSError, termios.error, LinkError):
                    self._release()
                    self.end.frames()  # lost, as on a cut line, while the timers run on
                    self._closing.wait(_REOPEN_SECONDS)
        except Exception as failure:
            with self._arrived:
                self._failure = failure
                self._arrived.notify_all()
        finally:
            self._release(self.end.farewell() if self.end.session else b"")

    def _exchange(self, port: serial.Serial) -> None:
        self._sleep(port)
        session = self.end.session
        unsent = len(session.sender.outbox.waiting) if session else 0
        self.end.busy = self._inbox_bytes > _INBOX_BYTES or unsent > _OUTBOX_MESSAGES
        if data := _read(port):
            self.bytes_read += len(data)
            self._deliver(self.end.receive(data))
        with contextlib.suppress(serial.SerialTimeoutException):  # the window sends them again
            for frame in self.end.frames():
                port.write(frame)

    def _sleep(self, port: serial.Serial) -> None:
        seconds = min(max(self.end.next_time() - time.monotonic(), 0), _LONGEST_SLEEP)
        waited_on = [self._alarm]
        try:
            waited_on.append(port.fileno())
        except OSError:
            seconds = 0 if port.in_waiting else min(seconds, _POLL_SECONDS)
        if self._alarm in select.select(waited_on, [], [], seconds)[0]:
            os.read(self._alarm, _READ_BYTES)

    def _deliver(self, arrivals: list[Arrival]) -> None:
        if arrivals:
            with self._arrived:
                self._inbox += arrivals
                self._inbox_bytes += sum(len(each.message) + _ARRIVAL_BYTES for each in arrivals)
                self._arrived.notify_all()

    def _release(self, last_words: bytes = b"") -> None:
        port, self._port = self._port, None
        if port:
            with contextlib.suppress(OSError), contextlib.closing(port):
                port.write(last_words)


def _read(port: serial.Serial) -> bytes:
    """All that has come. Some of pyserial's URLs give it a byte at a time."""
    data = bytearray(port.read(_READ_BYTES))
    while 0 < len(data) < _READ_BYTES and (more := port.read(_READ_BYTES)):
        data += more
    return bytes(data)
