"""SRT in both directions, on the system's libsrt: PyAV's newer wheels are built without it."""

import ctypes
import functools
import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Iterator
from urllib.parse import unquote

from ..errors import OutputError, SettingsError
from .address import Address

_LIBRARIES = (
    "libsrt-gnutls.so.1.5", "libsrt.so.1.5", "libsrt-openssl.so.1.5", "libsrt-gnutls.so.1.4",
    "libsrt.so.1.4",
)  # fmt: skip
_PAYLOAD_BYTES = 7 * 188  # whole packets of MPEG-TS
_DEFAULT_LATENCY_MS = 120
# FFmpeg's URLs give microseconds, and those of SRT's own tools milliseconds. No useful value is
# on the wrong side of this in either unit.
_LEAST_MICROSECONDS = 10_000
_FLUSH_SECONDS = 1.0

# SRT_SOCKOPT of srt.h
_SENDER, _LATENCY, _PASSPHRASE, _KEY_BYTES, _CONNECT_TIMEOUT, _STREAM_ID = 21, 23, 26, 27, 36, 46
_BLOCKING_RECEIVE, _RECEIVE_TIMEOUT = 2, 14
_NO_CONNECTION = -1
_CONNECTING, _CONNECTED = 4, 5  # SRT_SOCKSTATUS
_CONNECTION_LOST, _NOT_CONNECTED, _NOTHING_YET, _TIMED_OUT = 2001, 2002, 6002, 6003  # SRT_ERRNO
_FATAL = 2  # syslog's LOG_CRIT
_MOST_PACKET_BYTES = 1500
_GLANCE_MS = 50  # how soon a receiver's wait ends when it is no longer wanted
_LISTENER = "mode=listener"
# What other programs' URLs spell out, and we always do.
_IMPLIED = ("mode=caller", "transtype=live", "pkt_size=1316", "payload_size=1316")
# SRT_TRACEBSTATS of srt.h, which only grows at its end: pktSentTotal, pktSndLossTotal, and room.
_SENT_AND_LOST, _STATS_BYTES = struct.Struct("8xq8xi"), 4096
_LOSS_SECONDS = 1.0


@functools.cache
def library() -> ctypes.CDLL:
    for name in _LIBRARIES:
        try:
            found = ctypes.CDLL(name)
        except OSError:
            continue
        found.srt_getlasterror_str.restype = found.srt_rejectreason_str.restype = ctypes.c_char_p
        found.srt_setloglevel(_FATAL)  # it would print each failure that we report ourselves
        return found
    raise OutputError(
        "srt:// needs libsrt, which is not installed: `sudo apt install libsrt1.5-gnutls`, or "
        "use rtsp://"
    )


def socket_options(query: str) -> dict[int, int | bytes]:
    options: dict[int, int | bytes] = {_SENDER: 1, _LATENCY: _DEFAULT_LATENCY_MS}
    for pair in filter(None, query.split("&")):
        name, _, text = pair.partition("=")
        value = unquote(text).encode(errors="surrogateescape")
        number = int(value) if value.isdigit() and len(value) < 10 else None
        if name == "streamid" and len(value) <= 512:
            options[_STREAM_ID] = value
        elif name == "passphrase" and 10 <= len(value) <= 79:
            options[_PASSPHRASE] = value
        elif name == "pbkeylen" and number in (16, 24, 32):
            options[_KEY_BYTES] = int(value)
        elif name == "latency" and number is not None:
            options[_LATENCY] = number // 1000 if number >= _LEAST_MICROSECONDS else number
        elif name == "connect_timeout" and number:
            options[_CONNECT_TIMEOUT] = number
        elif pair not in _IMPLIED:
            # Even a name may be the tail of a passphrase with an & in it, so none is repeated.
            raise SettingsError(
                "an srt:// address takes only streamid (up to 512 characters), passphrase (10 to "
                "79), pbkeylen (16, 24 or 32), latency, connect_timeout and mode=caller. "
                "An input also takes mode=listener"
            )
    return options


class _Socket:
    def __init__(self, options: dict[int, int | bytes]) -> None:
        self._srt = library()
        self._srt.srt_startup()
        self._socket = self._srt.srt_create_socket()
        self._options = options

    def hang_up(self) -> None:
        self._srt.srt_close(self._socket)

    def _set(self, options: dict[int, int | bytes]) -> None:
        for option, value in options.items():
            packed = struct.pack("i", value) if isinstance(value, int) else value
            self._check(self._srt.srt_setsockflag(self._socket, option, packed, len(packed)))

    def _call(self, address: Address) -> None:
        place = _socket_address(address)
        if self._srt.srt_connect(self._socket, place, len(place)) == _NO_CONNECTION:
            raise self._rejection()

    def _rejection(self) -> ConnectionError:
        reason = self._srt.srt_rejectreason_str(self._srt.srt_getrejectreason(self._socket))
        return ConnectionError(0, reason.decode())

    def _check(self, status: int) -> None:
        if status < 0:
            raise ConnectionError(0, self._srt.srt_getlasterror_str().decode())


class SrtSocket(_Socket):
    """A caller that sends. To the muxer it is a file, whose bytes go out with `send`."""

    def __init__(self, address: Address) -> None:
        super().__init__(socket_options(address.query))
        self._unsent = bytearray()
        self._counts: deque[tuple[float, int, int]] = deque()  # a time, and the packets until then
        try:
            self._set(self._options)
            self._call(address)
        except OSError:
            self.hang_up()
            raise

    def write(self, data: bytes) -> int:
        self._unsent += data
        return len(data)

    def send(self) -> None:
        data, self._unsent = bytes(self._unsent), bytearray()
        for start in range(0, len(data), _PAYLOAD_BYTES):
            payload = data[start : start + _PAYLOAD_BYTES]
            self._check(self._srt.srt_send(self._socket, payload, len(payload)))

    def lost_share(self) -> float:
        """Of the last second's packets. SRT keeps no backlog, so a slow link shows only so."""
        stats, now = ctypes.create_string_buffer(_STATS_BYTES), time.monotonic()
        self._check(self._srt.srt_bstats(self._socket, stats, 0))
        sent, lost = _SENT_AND_LOST.unpack_from(stats)
        self._counts.append((now, sent, lost))
        while len(self._counts) > 2 and self._counts[0][0] < now - _LOSS_SECONDS:
            self._counts.popleft()
        _, sent_before, lost_before = self._counts[0]
        return int(lost - lost_before) / max(int(sent - sent_before), 1)

    def flush_to_peer(self) -> None:
        """A receiver holds packets for the latency, and drops them if we hang up before."""
        self.send()
        time.sleep(min(2 * int(self._options[_LATENCY]) / 1000, _FLUSH_SECONDS))


class SrtReceiver(_Socket):
    """A caller, or a listener for one caller. Every wait ends soon after it is `abandoned`."""

    def __init__(self, address: Address, abandoned: threading.Event) -> None:
        pairs = address.query.split("&")
        query = "&".join(pair for pair in pairs if pair != _LISTENER)
        super().__init__(socket_options(query) | {_SENDER: 0, _BLOCKING_RECEIVE: 0})
        self._abandoned = abandoned
        try:
            self._set(self._options)
            if _LISTENER in pairs or not address.host:
                self._await_caller(address)
            else:
                self._call(address)
                self._await_answer()
            self._set({_BLOCKING_RECEIVE: 1, _RECEIVE_TIMEOUT: _GLANCE_MS})
        except OSError:
            self.hang_up()
            raise

    def packets(self) -> Iterator[bytes]:
        """They end when the peer hangs up or vanishes, which libsrt does not tell apart."""
        buffer = ctypes.create_string_buffer(_MOST_PACKET_BYTES)
        while not self._abandoned.is_set():
            if (count := self._srt.srt_recv(self._socket, buffer, len(buffer))) > 0:
                yield ctypes.string_at(buffer, count)
            elif not count or self._last_error() in (_CONNECTION_LOST, _NOT_CONNECTED):
                return
            elif self._last_error() not in (_NOTHING_YET, _TIMED_OUT):
                self._check(count)

    def _await_answer(self) -> None:
        while (state := self._srt.srt_getsockstate(self._socket)) == _CONNECTING:
            self._pause()
        if state != _CONNECTED:
            raise self._rejection()

    def _await_caller(self, address: Address) -> None:
        place = _socket_address(address)
        self._check(self._srt.srt_bind(self._socket, place, len(place)))
        self._check(self._srt.srt_listen(self._socket, 1))
        while (caller := self._srt.srt_accept(self._socket, None, None)) == _NO_CONNECTION:
            if self._last_error() != _NOTHING_YET:
                self._check(caller)
            self._pause()
        self.hang_up()
        self._socket = caller

    def _pause(self) -> None:
        if self._abandoned.wait(_GLANCE_MS / 1000):
            raise ConnectionError(0, "the wait was given up")

    def _last_error(self) -> int:
        return int(self._srt.srt_getlasterror(None))


def _socket_address(address: Address) -> bytes:
    """Linux's sockaddr_in or sockaddr_in6. IPv4 comes first, as most servers listen there."""
    found = socket.getaddrinfo(address.host or "0.0.0.0", address.port, type=socket.SOCK_DGRAM)
    family, *_, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    start = struct.pack("H", family) + struct.pack("!H", address.port)
    host = socket.inet_pton(family, str(place[0]).partition("%")[0])
    if family == socket.AF_INET:
        return start + host + bytes(8)
    return start + bytes(4) + host + struct.pack("I", place[-1])
