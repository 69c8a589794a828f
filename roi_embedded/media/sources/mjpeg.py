"""MJPEG from cameras that bend the multipart rules.

They leave out the first boundary, name another than they send, misstate or omit a part's length
or type, or send no headers at all. So nothing between the pictures is believed, and each JPEG is
found by its own markers (T.81, annex B).
"""

import re
from collections.abc import Iterable, Iterator

MOST_JPEG_BYTES = 32 << 20  # an 8K picture at a byte a pixel
START = b"\xff\xd8\xff"
_START_OF_IMAGE, _END_OF_IMAGE = 0xD8, 0xD9
# Among coded data FF is followed by 00, by a restart marker, or by another FF as filling.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")
_PART = b"--jpeg\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n"


def as_multipart(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The same pictures by the rules, as FFmpeg wants them."""
    return (_PART % (len(jpeg), jpeg) for jpeg in jpegs(chunks))


def jpegs(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each as soon as it ends. One that the next cuts off is given too, for a decoder to judge."""
    held = bytearray()
    at = 0  # where the search for a marker goes on, or 0 between pictures
    for chunk in chunks:
        held += chunk
        while True:
            if not at:
                start = held.find(START)
                del held[: start if start >= 0 else 1 - len(START)]
                if start < 0:
                    break
                at = 2
            end, at = _find_end(held, at)
            if not end:
                break
            yield bytes(held[:end])
            del held[:end]
        if len(held) > MOST_JPEG_BYTES:
            held, at = bytearray(), 0


def _find_end(held: bytearray, at: int) -> tuple[int, int]:
    """The picture's length and 0, or 0 and the place to go on from when more has come."""
    while marker := _MARKER.search(held, at):
        start, end = marker.span()
        if held[start + 1] in (_START_OF_IMAGE, _END_OF_IMAGE):
            return end if held[start + 1] == _END_OF_IMAGE else start, 0
        if len(held) < end + 2:
            return 0, start
        at = end + int.from_bytes(held[end : end + 2])  # past an EXIF thumbnail's markers too
    return 0, max(at, len(held) - 1)
