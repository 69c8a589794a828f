"""H.264 over RTP (RFC 6184, non-interleaved mode), with each packet's priority in its DSCP."""

import base64
import contextlib
import errno
import ipaddress
import os
import socket
import struct
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, Self
from urllib.parse import parse_qsl

from ...errors import OutputError, SettingsError
from ..address import Address, shown
from .files import OutputFile
from .sink import AccessUnit, Sink, nal_units

CLOCK_RATE = 90_000
PAYLOAD_TYPE = 96
DEFAULT_MTU = 1400  # Ethernet's 1500, less room for a tunnel
MTU_RANGE = range(128, 65_001)
# For priorities 0, 1, 2: AF43, AF42, AF41. They are the video class of RFC 4594 and differ only in
# how readily a router drops them, so packets stay in order.
DSCP = (38, 36, 34)

_HIGHEST = len(DSCP) - 1
_HEADER = struct.Struct("!BBHII")
_IPV6_AND_UDP_BYTES = 48
_SLICES = (1, 5)
_SPS, _PPS, _FU_A = 7, 8, 28
_PASSING_FAULTS = (errno.ENETUNREACH, errno.EHOSTUNREACH, errno.ENETDOWN, errno.ENOBUFS)


class Destination(NamedTuple):
    host: str
    port: int
    mtu: int

    @classmethod
    def parse(cls, url: str) -> Self:
        with contextlib.suppress(ValueError):
            address = Address.parse(url)
            query = dict(parse_qsl(address.query, keep_blank_values=True))
            mtu = int(query.pop("mtu", DEFAULT_MTU))
            if address.port and mtu in MTU_RANGE and not query and address.path in ("", "/"):
                return cls(address.host, address.port, mtu)
        raise SettingsError(
            f"{shown(url)} is no RTP address: write rtp://HOST:PORT, or "
            f"rtp://HOST:PORT?mtu=1200 with an MTU from {MTU_RANGE[0]} to {MTU_RANGE[-1]}"
        )

    @property
    def payload_bytes(self) -> int:
        """The largest NAL unit that goes in one packet, over IPv4 or IPv6."""
        return self.mtu - _IPV6_AND_UDP_BYTES - _HEADER.size


def _kind(nal: bytes) -> int:
    return nal[0] & 0x1F


def _payloads(nal: bytes, room: int) -> Iterator[bytes]:
    """The NAL unit whole, or as fragmentation units (section 5.8)."""
    if len(nal) <= room:
        yield nal
        return
    starts = range(1, len(nal), room - 2)
    for start in starts:
        flags = (start == starts[0]) << 7 | (start == starts[-1]) << 6
        yield bytes([nal[0] & 0xE0 | _FU_A, flags | _kind(nal)]) + nal[start : start + starts.step]


class Packetizer:
    def __init__(self, payload_bytes: int) -> None:
        self._room = payload_bytes
        # RFC 3550 asks for random starting values.
        self._sequence, self._origin, self._source_id = struct.unpack("!HII", os.urandom(10))

    def packets(self, unit: AccessUnit) -> Iterator[tuple[bytes, int]]:
        """Each RTP packet with its priority. Headers have the highest: all else needs them."""
        priorities = iter(unit.priorities)
        payloads = []
        for nal in nal_units(unit.data):
            priority = next(priorities, _HIGHEST) if _kind(nal) in _SLICES else _HIGHEST
            payloads += [(payload, priority) for payload in _payloads(nal, self._room)]
        stamp = (self._origin + round(unit.time * CLOCK_RATE)) % 2**32
        for number, (payload, priority) in enumerate(payloads, 1):
            marked_type = (number == len(payloads)) << 7 | PAYLOAD_TYPE
            self._sequence = (self._sequence + 1) % 2**16
            header = _HEADER.pack(0x80, marked_type, self._sequence, stamp, self._source_id)
            yield header + payload, priority


def session_description(host: str, port: int, fps: Fraction, headers: bytes) -> str:
    """The SDP text that tells a player where to listen and what will come."""
    address = ipaddress.ip_address(host.partition("%")[0])
    place = f"IN IP{address.version} {address}"
    ttl = "/1" if address.is_multicast and address.version == 4 else ""
    sets = [nal for nal in nal_units(headers) if _kind(nal) in (_SPS, _PPS)]
    parameters = "packetization-mode=1"
    if sets:
        encoded = b",".join(map(base64.b64encode, sets)).decode()
        parameters += f";profile-level-id={sets[0][1:4].hex()};sprop-parameter-sets={encoded}"
    lines = (
        "v=0",
        f"o=- 0 0 {place}",
        "s=roi-embedded",
        f"c={place}{ttl}",
        "t=0 0",
        f"m=video {port} RTP/AVP {PAYLOAD_TYPE}",
        f"a=rtpmap:{PAYLOAD_TYPE} H264/{CLOCK_RATE}",
        f"a=fmtp:{PAYLOAD_TYPE} {parameters}",
        f"a=framerate:{float(fps):.5g}",
    )
    return "".join(f"{line}\r\n" for line in lines)


class RtpSink(Sink):
    """Sends each frame at once. The socket is not connected, so a player may come and go."""

    def __init__(self, destination: Destination, fps: Fraction, sdp_path: str | None) -> None:
        self._host, port, _ = destination
        try:
            found = socket.getaddrinfo(self._host, port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise OutputError(f"cannot find the host {self._host}: {error.args[-1]}") from None
        family, self._address = found[0][0], found[0][4]
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._traffic_class = (
            (socket.IPPROTO_IPV6, socket.IPV6_TCLASS)
            if family == socket.AF_INET6
            else (socket.IPPROTO_IP, socket.IP_TOS)
        )
        self._packetizer = Packetizer(destination.payload_bytes)
        self._port, self._fps, self._sdp_path = port, fps, sdp_path
        self._priority: int | None = None
        self._reachable = True

    def write(self, unit: AccessUnit) -> None:
        if self._sdp_path:
            self._describe(self._sdp_path, unit.data)
            self._sdp_path = None
        for packet, priority in self._packetizer.packets(unit):
            if priority != self._priority:
                self._socket.setsockopt(*self._traffic_class, DSCP[priority] << 2)
                self._priority = priority
            self._send(packet)

    def close(self) -> None:
        self._socket.close()

    def _describe(self, path: str, headers: bytes) -> None:
        file = OutputFile(path)
        text = session_description(str(self._address[0]), self._port, self._fps, headers)
        try:
            file.write(text.encode())
        finally:
            file.close()

    def _send(self, packet: bytes) -> None:
        try:
            self._socket.sendto(packet, self._address)
        except OSError as error:
            message = f"cannot send to {self._host}: {error.strerror}"
            if error.errno not in _PASSING_FAULTS:
                raise OutputError(message) from None
            if self._reachable:
                warnings.warn(f"{message}. Packets are lost until it is back", stacklevel=2)
            self._reachable = False
        else:
            self._reachable = True
