"""Where a file that was never closed ends well.

A decoder stops with an error at a torn fragment of an MP4. In the other formats it skips or
conceals a torn frame, so those are left as they are.
"""

import os

_HEADER_BYTES, _LONG_HEADER_BYTES = 8, 16
# Samples count only with their index, which is before a fragment and after a closed file's.
_WHOLE_AFTER = ((b"moof", b"mdat"), (b"mdat", b"moov"))


def whole_size(descriptor: int, size: int) -> int:
    """The size without a last fragment that a kill or a power cut has torn."""
    if os.pread(descriptor, _HEADER_BYTES, 0)[4:] != b"ftyp":
        return size
    position, end, previous = 0, 0, b""
    while position < size:
        header = os.pread(descriptor, _LONG_HEADER_BYTES, position)
        length, kind = int.from_bytes(header[:4]), header[4:8]
        if length == 1:  # ISO/IEC 14496-12, 4.2: 64 bits follow
            length = int.from_bytes(header[8:])
        if length < _HEADER_BYTES or position + length > size:
            break
        position += length
        if (previous, kind) in _WHOLE_AFTER:
            end = position
        previous = kind
    return end
