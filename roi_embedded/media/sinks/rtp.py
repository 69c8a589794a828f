"""H.264 over RTP (RFC 6184, non-interleaved mode), with each packet's priority in its DSCP."""

import base64
import contextlib
import errno
import ipaddress
import os
import socket
import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Self
from urllib.parse import parse_qsl

from ...errors import OutputError, SettingsError
from ..address import Address, shown
from .files import OutputFile
from .sink import AccessUnit, Sink, nal_units, parameter_sets, warn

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
_FU_A = 28
_TRAFFIC_CLASS = {
    socket.AF_INET: (socket.IPPROTO_IP, socket.IP_TOS),
    socket.AF_INET6: (socket.IPPROTO_IPV6, socket.IPV6_TCLASS),
}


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
    sets = parameter_sets(headers)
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
        self._destination, self._fps, self._sdp_path = destination, fps, sdp_path
        self._packetizer = Packetizer(destination.payload_bytes)
        self._socket: socket.socket | None = None
        self._address: Any = None
        self._priority: int | None = None

    def write(self, unit: AccessUnit) -> None:
        try:
            sender = self._socket = self._socket or self._open(unit)
            for packet, priority in self._packetizer.packets(unit):
                self._send(sender, packet, priority)
        except OSError as error:
            raise OutputError(
                f"cannot send to {self._destination.host}: {error.strerror}"
            ) from None

    def close(self) -> None:
        sender, self._socket, self._priority = self._socket, None, None
        if sender:
            sender.close()

    def _open(self, first: AccessUnit) -> socket.socket:
        host, port, _ = self._destination
        try:
            family, *_, self._address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        except (OSError, UnicodeError) as error:
            raise OutputError(f"cannot find the host {host}: {error.args[-1]}") from None
        if path := self._sdp_path:
            self._sdp_path = None
            text = session_description(str(self._address[0]), port, self._fps, first.data)
            try:
                with OutputFile(path) as file:
                    file.write(text.encode())
            except OutputError as error:  # a player may have the description from an earlier run
                warn(str(error))
        return socket.socket(family, socket.SOCK_DGRAM)

    def _send(self, sender: socket.socket, packet: bytes, priority: int) -> None:
        if priority != self._priority:
            sender.setsockopt(*_TRAFFIC_CLASS[sender.family], DSCP[priority] << 2)
            self._priority = priority
        try:
            sender.sendto(packet, self._address)
        except OSError as error:
            if error.errno != errno.ENOBUFS:  # which loses one packet, as any router may
                raise
