"""The Pi camera's sensor mode. `rpicam-vid` chooses by size alone, and so often takes a crop."""

import re
from typing import NamedTuple

_CAMERA = re.compile(r"^(\d+) : \S+ \[(\d+)x(\d+)", re.MULTILINE)
_FORMAT_OR_MODE = re.compile(
    r"'[A-Z]+(?P<bits>\d+)\w*'"
    r"|(\d+)x(\d+) \[([\d.]+) fps - \(\d+, \d+\)/(\d+)x(\d+) crop\]"
)
_FULL_VIEW = 0.97  # Module 1's smallest mode trims 1.2% of the width, and the HQ's 1080 rows 5.3%
_FPS_SLACK = 0.05  # the list rounds its rates, and 29.97 will do for 30


class Mode(NamedTuple):
    width: int
    height: int
    bits: int
    fps: float
    crop: tuple[int, int]  # the part of the sensor that it reads

    @property
    def option(self) -> str:
        return f"{self.width}:{self.height}:{self.bits}"

    def view(self, size: tuple[int, int]) -> float:
        """The width of the sensor that is seen, once the mode is cut to the picture's shape."""
        return min(self.crop[0], self.crop[1] * size[0] / size[1])


def listed_modes(listing: str, camera: int) -> list[Mode]:
    """From `rpicam-vid --list-cameras`. Modes with a crop that cannot be are left out."""
    modes, bits = [], 0
    _, *fields = _CAMERA.split(listing)
    for number, width, height, text in zip(*[iter(fields)] * 4, strict=True):
        for match in _FORMAT_OR_MODE.finditer(text if int(number) == camera else ""):
            if match["bits"]:
                bits = int(match["bits"])
                continue
            crop = int(match[5]), int(match[6])
            if bits and 0 < crop[0] <= int(width) and 0 < crop[1] <= int(height):
                modes.append(Mode(int(match[2]), int(match[3]), bits, float(match[4]), crop))
    return modes


def best_mode(modes: list[Mode], size: tuple[int, int], fps: float) -> Mode | None:
    """Of those that reach the rate, the smallest with the widest view. None if none reaches it.

    A mode that would be enlarged to `size` is taken only if no larger one will do.
    """
    fast = [mode for mode in modes if mode.fps >= fps - _FPS_SLACK]
    widest = max((mode.view(size) for mode in fast), default=0)

    def rank(mode: Mode) -> tuple[float, ...]:
        enlargement = max(size[0] / mode.width, size[1] / mode.height, 1)
        return enlargement, mode.width * mode.height, -mode.bits

    return min((m for m in fast if m.view(size) >= _FULL_VIEW * widest), key=rank, default=None)


def share_of_view(mode: Mode, modes: list[Mode], size: tuple[int, int]) -> float:
    """Of the widest that any mode has. It is 1 for a view that counts as full."""
    share = mode.view(size) / max(other.view(size) for other in modes)
    return 1.0 if share >= _FULL_VIEW else share
