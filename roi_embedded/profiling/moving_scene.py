"""The scene that is profiled when no clip is given: discs that drift over a panning landscape.

A board has no NumPy, so whole planes are handled as one big integer with a byte for each sample.
"""

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

WIDTH, HEIGHT, FPS = 176, 144, 15
_SIDE = 1024  # of the texture, which wraps around
_FINE = 4  # texture samples to a pixel, so that motion comes in quarter pixels


class _Disc(NamedTuple):
    radius: int
    reach: tuple[float, float]  # from the picture's centre, in pixels
    speed: tuple[float, float]  # radians a frame


_DISCS = (
    _Disc(34, (30, 14), (0.07, 0.11)),
    _Disc(15, (70, 50), (0.05, 0.08)),
    _Disc(7, (60, 55), (-0.09, 0.06)),
)


def moving_scene() -> Iterator[bytes]:
    """Endless I420 frames, the same on every machine."""
    chance = random.Random(264)
    planes = _textures(chance)
    grain = bytes(value % 3 for value in range(256))
    for number in range(1 << 62):
        frame = b"".join(
            _draw(texture, number, shrink)
            for texture, shrink in zip(planes, (1, 2, 2), strict=True)
        )
        yield _add(frame, chance.randbytes(len(frame)).translate(grain))


def _textures(chance: random.Random) -> tuple[bytes, bytes, bytes]:
    """Fields with sharp borders, each of one brightness and colour, under finer detail."""
    land = _add(_noise(chance, 256, 200), _noise(chance, 64, 50))

    def fields(low: int, high: int) -> bytes:
        levels = [chance.randrange(low, high) for _ in range(10)]
        return _blur(land.translate(bytes(levels[height // 26] for height in range(256))), _FINE)

    detail = _add(_noise(chance, 32, 30), _noise(chance, 8, 22))
    return _add(fields(50, 170), detail), fields(108, 144), fields(112, 148)


def _noise(chance: random.Random, cell: int, amplitude: int) -> bytes:
    cells = range(_SIDE // cell)
    rows = (b"".join(bytes([chance.randrange(amplitude)]) * cell for _ in cells) for _ in cells)
    return _blur(b"".join(row * cell for row in rows), cell)


def _blur(plane: bytes, size: int) -> bytes:
    """A box filter, as repeated means of the plane and a shifted copy."""
    high_bits = int.from_bytes(b"\xfe" * len(plane))
    for step in range(size.bit_length() - 1):
        for shift in (1 << step, _SIDE << step):
            first, second = int.from_bytes(plane), int.from_bytes(plane[shift:] + plane[:shift])
            plane = ((first & second) + (((first ^ second) & high_bits) >> 1)).to_bytes(len(plane))
    return plane


def _add(first: bytes, second: bytes) -> bytes:
    """No sum may pass 255."""
    return (int.from_bytes(first) + int.from_bytes(second)).to_bytes(len(first))


def _draw(texture: bytes, number: int, shrink: int) -> bytes:
    width, height = WIDTH // shrink, HEIGHT // shrink

    def samples(x: float, y: float, count: int) -> bytes:
        start = int(y * _FINE) % _SIDE * _SIDE
        row, first = texture[start : start + _SIDE] * 2, int(x * _FINE) % _SIDE
        return row[first : first + count * shrink * _FINE : shrink * _FINE]

    # The camera swings and comes to rest, and what is nearer moves faster.
    swing = 14 * math.sin(number / 12)
    rows = [
        bytearray(samples(swing * (1 + row / height), row * shrink + swing / 4, width))
        for row in range(height)
    ]
    for disc in _DISCS:
        x = WIDTH / 2 + disc.reach[0] * math.sin(disc.speed[0] * number + disc.radius)
        y = HEIGHT / 2 + disc.reach[1] * math.cos(disc.speed[1] * number)
        lean = 0.3 * math.sin(number / 5 + disc.radius)
        for row in range(height):
            down = row * shrink - y
            if abs(down) < disc.radius:
                half = math.sqrt(disc.radius**2 - down**2)
                left, right = max(int((x - half) / shrink), 0), min(int((x + half) / shrink), width)
                across = left * shrink - x + lean * down
                rows[row][left:right] = samples(across, down + 5 * disc.radius, right - left)
    return b"".join(rows)
