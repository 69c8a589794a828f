"""Draws regions and weights over an I420 picture."""

import functools
from collections.abc import Iterable, Sequence

from ..result import Region
from .boxes import clipped

# Y, Cb and Cr of green, yellow, cyan, magenta, white and orange. A region's id picks one.
COLOURS = (
    (145, 54, 34), (210, 16, 146), (170, 166, 16), (106, 202, 222), (235, 128, 128), (165, 42, 179),
)  # fmt: skip
FULL_TINT = 36  # levels of Cr, for a weight many times the frame's least


def draw(
    i420: bytes, width: int, height: int, weights: Sequence[int], regions: Iterable[Region]
) -> bytearray:
    """Macroblocks turn red as they outweigh the lightest one, and regions get a frame."""
    picture = bytearray(i420)
    columns, pitch, cr = (width + 15) // 16, width // 2, width * height * 5 // 4
    lightest = min(weights, default=0)
    for number, weight in enumerate(weights):
        if weight > lightest:
            tint = _raised(FULL_TINT * (weight - lightest) // weight)
            row, column = divmod(number, columns)
            x, y, across, down = clipped((8 * column, 8 * row, 8, 8), pitch, height // 2)
            for start in range(cr + y * pitch + x, cr + (y + down) * pitch, pitch):
                picture[start : start + across] = picture[start : start + across].translate(tint)
    for region in regions:
        _frame(picture, width, height, region)
    return picture


@functools.cache
def _raised(levels: int) -> bytes:
    return bytes(min(value + levels, 255) for value in range(256))


def _frame(picture: bytearray, width: int, height: int, region: Region) -> None:
    """Works in chroma samples, so that a line has its colour over its whole width."""
    halves = (region.x // 2, region.y // 2, (region.width + 1) // 2, (region.height + 1) // 2)
    x, y, across, down = clipped(halves, width // 2, height // 2)
    line = min(1 + height // 500, across, down)
    sides = (
        (x, y, across, line), (x, y + down - line, across, line),
        (x, y, line, down), (x + across - line, y, line, down),
    )  # fmt: skip
    planes = ((0, 2), (width * height, 1), (width * height * 5 // 4, 1))
    for (origin, scale), value in zip(planes, COLOURS[region.id % len(COLOURS)], strict=True):
        for left, top, length, rows in sides:
            for row in range(top * scale, (top + rows) * scale):
                start = origin + (row * width // 2 + left) * scale
                picture[start : start + length * scale] = bytes([value]) * (length * scale)
