"""What every source of frames has in common."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, Self

from ...errors import InputError, SettingsError
from ...settings import MAX_FPS, MIN_FPS, Settings
from ..video import DEFAULT_FPS, VideoFormat

GLANCE_SECONDS = 0.25  # how soon a wait ends when its frame is no longer wanted


class InputWarning(UserWarning):
    """Something is amiss with the input, and the frames that are whole were kept."""


def warn(message: str) -> None:
    """Python would keep each text for ever, to hide a repeat. A camera's second outage is news."""
    warnings.warn_explicit(message, InputWarning, __file__, 0, __name__)


class NeedsConversion(InputError):
    """Sound video of a kind that only PyAV can turn into frames for the encoder."""


@dataclass(frozen=True)
class InputOptions:
    """What the user says of the input. It overrides what the input says of itself."""

    size: tuple[int, int] | None = None
    fps: Fraction | None = None
    pixel_format: str | None = None
    stride: int | None = None
    full_range: bool | None = None
    color_matrix: str | None = None
    aspect: Fraction | None = None
    frames: int | None = None
    duration: float | None = None
    loop: bool = False
    realtime: bool = False
    max_fps: Fraction | None = None

    def __post_init__(self) -> None:
        width, height = self.size or (16, 16)
        Settings(width, height, self.fps or DEFAULT_FPS, stride=self.stride, aspect=self.aspect)
        if self.max_fps is not None and not MIN_FPS <= self.max_fps <= MAX_FPS:
            raise SettingsError(f"--max-fps must be from {MIN_FPS} to {MAX_FPS} frames a second")

    def applied_to(self, video: VideoFormat) -> VideoFormat:
        names = ("fps", "full_range", "color_matrix", "aspect")
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        return replace(video, **given)


class Frame(NamedTuple):
    data: bytes
    time: Fraction  # seconds since the first frame; it always rises
    missed: int = 0  # frames just before this one that a live source had to drop
    # With `max_fps`, a source may leave `data` empty and put off its work until `Thinned` takes
    # the frame. This then gives the data, which is empty if the frame proves damaged.
    render: Callable[[], bytes] | None = None


class Source(ABC):
    """Frames in order. Iterate over it once, and close it."""

    name: str
    format: VideoFormat
    live = False  # frames come at their own pace, whether or not they are taken
    bursty = False  # a network may deliver many live frames at once
    frame_count: int | None = None  # where it is known beforehand; it may be an estimate

    @abstractmethod
    def __iter__(self) -> Iterator[Frame]: ...

    @abstractmethod
    def close(self) -> None: ...

    def interrupt(self) -> None:  # noqa: B027
        """Asks, from another thread, that a wait for the next frame be cut short."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
