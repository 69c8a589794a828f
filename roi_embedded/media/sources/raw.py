"""Frames with no header, as cameras and `ffmpeg -f rawvideo` write them."""

import itertools
import warnings
from collections.abc import Iterator

from ...errors import InputError, SettingsError
from ..video import VideoFormat
from .input_file import FileSource, InputFile
from .source import Frame, InputOptions, InputWarning

# Cameras pad rows to one of these multiples: 64 is rpicam-vid's.
_ROW_ALIGNMENTS = (64, 32, 16)
_COMMON_FORMATS = ("yuv420p", "yuyv422", "rgb24", "rgb0", "gray")


def frame_bytes(width: int, height: int, pixel_format: str, stride: int | None) -> int:
    from ..._core.pixels import convert

    try:
        return convert.frame_bytes(width, height, pixel_format, stride)
    except ValueError as error:
        raise SettingsError(str(error)) from None


class RawSource(FileSource):
    def __init__(self, file: InputFile, options: InputOptions) -> None:
        if options.size is None:
            raise SettingsError(
                f"{file.name} holds raw frames, which do not tell their size: "
                "give it, like --size 640x480"
            )
        super().__init__(file)
        layout = options.pixel_format or "yuv420p"
        self.format = options.applied_to(
            VideoFormat(*options.size, pixel_format=layout, stride=options.stride)
        )
        self._frame_bytes = frame_bytes(*options.size, layout, options.stride)
        if file.size is not None:
            self.frame_count = file.size // self._frame_bytes
            self._check_length(file.size)

    def __iter__(self) -> Iterator[Frame]:
        for index in itertools.count():
            data = self._file.read(self._frame_bytes)
            if len(data) < self._frame_bytes:
                if self._file.size is None:
                    self._check_length(index * self._frame_bytes + len(data))
                return
            yield Frame(data, index / self.format.fps)

    def _check_length(self, length: int) -> None:
        whole, rest = divmod(length, self._frame_bytes)
        if not rest:
            return
        video = self.format
        frames = f"{video.width}x{video.height} {video.pixel_format}, {self._frame_bytes} bytes"
        advice = "--size, --pixel-format or --stride is wrong, or the last frame is cut off"
        if fitting := self._flag_that_fits(length):
            advice += f" ({fitting} would fit)"
        if not whole:
            raise InputError(
                f"{self.name} has {length} bytes, less than one frame ({frames}): {advice}"
            )
        warnings.warn(
            f"{self.name} has {rest} bytes left over after {whole} whole frames ({frames} each): "
            f"{advice}",
            InputWarning,
            stacklevel=2,
        )

    def _flag_that_fits(self, length: int) -> str | None:
        width, height, layout = self.format.width, self.format.height, self.format.pixel_format
        for other in _COMMON_FORMATS:
            if length % frame_bytes(width, height, other, None) == 0:
                return f"--pixel-format {other}"
        for stride in (width + -width % alignment for alignment in _ROW_ALIGNMENTS):
            if layout == "yuv420p" and length % frame_bytes(width, height, layout, stride) == 0:
                return f"--stride {stride}"
        return None
