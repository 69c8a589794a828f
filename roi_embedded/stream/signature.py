"""Tells our streams from those of other encoders, by the fields of the SPS that never vary."""

import re

HEAD_BYTES = 4096  # every container of ours has an SPS within these
_SPS_START = re.compile(rb"\x67[\x42\x4d\x64]..", re.DOTALL)  # up to the level
_LONGEST_SPS = 64
# The SPS of every release so far, in bits. A recording on a card outlives the release that made it.
_OUR_SPS = re.compile(
    """1 (0101100)?  # id 0; in High profile, 4:2:0 with 8 bits
    (00101 | 0011. | 0001...)  # 8 bits or more of frame_num
    011 011 0  # pic_order_cnt_type 2, two references, no gaps
    .{70,260}?  # the size, the colours and the rate
    1 000 11 1 1 0001100 0001100 1 011 1  # a fixed rate, no HRD, and the stream's restrictions
    """,
    re.VERBOSE,
)


def is_our_stream(head: bytes) -> bool:
    """`head` is the start of a file, in any container."""
    for start in _SPS_START.finditer(head):
        payload = head[start.end() : start.end() + _LONGEST_SPS].replace(b"\0\0\3", b"\0\0")
        if _OUR_SPS.match("".join(f"{byte:08b}" for byte in payload)):
            return True
    return False
