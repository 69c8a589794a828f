"""An SRT caller, on the system's libsrt: PyAV's newer wheels are built without that protocol."""

import ctypes
import functools
import socket
import struct
import time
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
_NO_CONNECTION = -1
# What other programs' URLs spell out, and we always do.
_IMPLIED = ("mode=caller", "transtype=live", "pkt_size=1316", "payload_size=1316")


@functools.cache
def library() -> ctypes.CDLL:
    for name in _LIBRARIES:
        try:
            found = ctypes.CDLL(name)
        except OSError:
            continue
        found.srt_getlasterror_str.restype = found.srt_rejectreason_str.restype = ctypes.c_char_p
        return found
    raise OutputError(
        "srt:// needs libsrt, which is not installed: `sudo apt install libsrt1.5-gnutls`, or "
        "publish over rtsp://"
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
                "79), pbkeylen (16, 24 or 32), latency, connect_timeout and mode=caller"
            )
    return options


class SrtSocket:
    """To the muxer it is a file, whose bytes go out with `send`."""

    def __init__(self, address: Address) -> None:
        self._srt = library()
        self._srt.srt_startup()
        self._socket = self._srt.srt_create_socket()
        self._options = socket_options(address.query)
        self._unsent = bytearray()
        try:
            for option, value in self._options.items():
                packed = struct.pack("i", value) if isinstance(value, int) else value
                self._check(self._srt.srt_setsockflag(self._socket, option, packed, len(packed)))
            place = _socket_address(address)
            if self._srt.srt_connect(self._socket, place, len(place)) == _NO_CONNECTION:
                reason = self._srt.srt_rejectreason_str(self._srt.srt_getrejectreason(self._socket))
                raise ConnectionError(0, reason.decode())
        except OSError:
            self._srt.srt_close(self._socket)
            raise

    def write(self, data: bytes) -> int:
        self._unsent += data
        return len(data)

    def send(self) -> None:
        data, self._unsent = bytes(self._unsent), bytearray()
        for start in range(0, len(data), _PAYLOAD_BYTES):
            payload = data[start : start + _PAYLOAD_BYTES]
            self._check(self._srt.srt_send(self._socket, payload, len(payload)))

    def unsent_bytes(self) -> int:
        """What libsrt holds that the peer has not yet acknowledged."""
        blocks, size = ctypes.c_size_t(), ctypes.c_size_t()
        self._check(
            self._srt.srt_getsndbuffer(self._socket, ctypes.byref(blocks), ctypes.byref(size))
        )
        return size.value

    def flush_to_peer(self) -> None:
        """A receiver holds packets for the latency, and drops them if we hang up before."""
        self.send()
        time.sleep(min(2 * int(self._options[_LATENCY]) / 1000, _FLUSH_SECONDS))

    def hang_up(self) -> None:
        self._srt.srt_close(self._socket)

    def _check(self, status: int) -> None:
        if status < 0:
            raise ConnectionError(0, self._srt.srt_getlasterror_str().decode())


def _socket_address(address: Address) -> bytes:
    """Linux's sockaddr_in or sockaddr_in6. IPv4 comes first, as most servers listen there."""
    found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)
    family, *_, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    start = struct.pack("H", family) + struct.pack("!H", address.port)
    host = socket.inet_pton(family, str(place[0]).partition("%")[0])
    if family == socket.AF_INET:
        return start + host + bytes(8)
    return start + bytes(4) + host + struct.pack("I", place[-1])
