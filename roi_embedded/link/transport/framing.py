"""Packets on a stream of bytes: a CRC-32, byte stuffing (COBS), and a zero at either end.

No zero occurs inside a frame, so a reader finds the next one whatever came before.
"""

from zlib import crc32

MIN_FRAME_BYTES, MAX_FRAME_BYTES = 32, 4096
_CRC_BYTES = 4
_LONGEST_RUN = 254
_NOISE_KEPT = 256


def frame(packet: bytes) -> bytes:
    stuffed = bytearray(1)
    for run in (packet + crc32(packet).to_bytes(_CRC_BYTES, "little")).split(b"\0"):
        for start in range(0, len(run) + 1, _LONGEST_RUN):
            block = run[start : start + _LONGEST_RUN]
            stuffed.append(len(block) + 1)
            stuffed += block
    return bytes(stuffed) + b"\0"


def packet_room(frame_bytes: int) -> int:
    """The longest packet whose frame is sure to fit."""
    return frame_bytes - _CRC_BYTES - 3 - frame_bytes // _LONGEST_RUN


def _unframe(stuffed: bytes) -> bytes | None:
    plain = bytearray()
    position = 0
    while position < len(stuffed):
        step = stuffed[position]
        plain += stuffed[position + 1 : position + step]
        position += step
        if step <= _LONGEST_RUN and position < len(stuffed):
            plain.append(0)
    packet, crc = bytes(plain[:-_CRC_BYTES]), plain[-_CRC_BYTES:]
    whole = packet and position == len(stuffed) and crc32(packet) == int.from_bytes(crc, "little")
    return packet if whole else None


class Parser:
    """Finds the whole packets among any bytes, and never holds more than one frame."""

    def __init__(self) -> None:
        self.damaged = 0  # stretches between two zeros that were no packet
        self._noise = b""
        self._unfinished = b""

    @property
    def noise(self) -> bytes:
        """The latest bytes that made no packet. They tell a console from a wrong baud rate."""
        return (self._noise + self._unfinished)[-_NOISE_KEPT:]

    def feed(self, data: bytes) -> list[bytes]:
        *stretches, unfinished = (self._unfinished + data).split(b"\0")
        self._unfinished = unfinished[:MAX_FRAME_BYTES]
        packets = []
        for stretch in filter(None, stretches):
            if len(stretch) < MAX_FRAME_BYTES and (packet := _unframe(stretch)):
                packets.append(packet)
            else:
                self.damaged += 1
                self._noise = (self._noise + stretch[-_NOISE_KEPT:])[-_NOISE_KEPT:]
        return packets
