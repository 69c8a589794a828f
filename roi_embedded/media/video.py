"""What sources and sinks both know of the video."""

from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, Self

from ..errors import InputError, SettingsError
from ..settings import Settings

DEFAULT_FPS = Fraction(30)


@dataclass(frozen=True)
class VideoFormat:
    """How a source's frames are laid out. The fields are keywords of `Encoder`."""

    width: int
    height: int
    fps: Fraction = DEFAULT_FPS
    pixel_format: str = "yuv420p"
    stride: int | None = None
    full_range: bool = False
    color_matrix: str | None = None
    aspect: Fraction | None = None

    @property
    def even_size(self) -> tuple[int, int]:
        """The size of the decoded picture."""
        return self.width + self.width % 2, self.height + self.height % 2

    def keywords(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def checked(self, name: str) -> Self:
        """Refuses what is past the encoder's limits, before any frame is allocated."""
        try:
            Settings(**self.keywords())
        except SettingsError as error:
            raise InputError(f"{name}: {error}") from None
        return self
