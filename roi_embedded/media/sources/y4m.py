"""YUV4MPEG2: a line of tags, then planar frames that each follow a FRAME line."""

import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ...errors import InputError
from ..video import DEFAULT_FPS, VideoFormat
from .input_file import FileSource, InputFile
from .source import Frame, InputOptions, InputWarning, NeedsConversion

SIGNATURE = b"YUV4MPEG2"
FRAME_LINE = b"FRAME\n"
MAX_HEADER_BYTES = 4096

# For each C tag: the pixel format, and the luma samples across and down to one chroma sample.
_SAMPLINGS = {
    **dict.fromkeys(("420", "420jpeg", "420mpeg2", "420paldv"), ("yuv420p", 2, 2)),
    "422": ("yuv422p", 2, 1),
    "444": ("yuv444p", 1, 1),
    "mono": ("gray", 0, 0),
}


class Y4mSource(FileSource):
    def __init__(self, file: InputFile, options: InputOptions) -> None:
        super().__init__(file)
        header = file.read_line(MAX_HEADER_BYTES)
        self._check_line(header, "the Y4M header")
        words = header.decode("ascii", "replace").split()[1:]
        self._tags = {word[0]: word[1:] for word in words}

        width, height = self._side("W", "width"), self._side("H", "height")
        video = VideoFormat(
            width,
            height,
            fps=self._ratio("F", "frame rate") or DEFAULT_FPS,
            full_range="XCOLORRANGE=FULL" in map(str.upper, words),
            aspect=self._ratio("A", "aspect ratio"),
        )
        video = options.applied_to(video).checked(self.name)
        pixel_format, across, down = self._sampling()
        if options.size not in (None, (width, height)):
            raise NeedsConversion(f"{self.name} is {width}x{height}, which is not the --size given")
        self.format = replace(video, pixel_format=pixel_format)
        chroma_bytes = -(-width // across) * -(-height // down) if across else 0
        self._frame_bytes = width * height + 2 * chroma_bytes
        if file.size is not None:
            self.frame_count = (file.size - len(header)) // (len(FRAME_LINE) + self._frame_bytes)

    def __iter__(self) -> Iterator[Frame]:
        for index in itertools.count():
            line = self._file.read(len(FRAME_LINE))
            if not line:
                return
            if not FRAME_LINE.startswith(line):
                line = self._finish_frame_line(line, index)
            data = self._file.read(self._frame_bytes) if line.endswith(b"\n") else b""
            if len(data) < self._frame_bytes:
                warnings.warn(
                    f"{self.name} is cut off in frame {index}, as by an unfinished copy or a "
                    f"recording that was stopped: kept the {index} whole frames",
                    InputWarning,
                    stacklevel=2,
                )
                return
            yield Frame(data, index / self.format.fps)

    def _finish_frame_line(self, start: bytes, index: int) -> bytes:
        """Reads past the tags that may follow FRAME."""
        if start not in (b"FRAME ", b"FRAME\r"):
            cause = (
                "a second Y4M header: encode joined files one by one"
                if SIGNATURE.startswith(start)
                else "no FRAME line: the file is damaged, or its header gives the wrong size"
            )
            raise InputError(f"{self.name}: frame {index} starts with {cause}")
        line = start + self._file.read_line(MAX_HEADER_BYTES - len(start))
        if len(line) == MAX_HEADER_BYTES:
            self._check_line(line, f"the header of frame {index}")
        return line

    def _check_line(self, line: bytes, what: str) -> None:
        if not line.endswith(b"\n"):
            too_long = len(line) == MAX_HEADER_BYTES
            fault = f"is past the limit of {MAX_HEADER_BYTES} bytes" if too_long else "is cut off"
            raise InputError(f"{self.name}: {what} {fault}")

    def _side(self, tag: str, what: str) -> int:
        if not re.fullmatch(r"\d{1,18}", self._tags.get(tag, "")):
            raise InputError(f"{self.name}: the Y4M header gives no valid {what} (the {tag} tag)")
        return int(self._tags[tag])

    def _ratio(self, tag: str, what: str) -> Fraction | None:
        """None where the header leaves it open, which it does with a zero."""
        match = re.fullmatch(r"(\d{1,18})(?::(\d{1,18}))?", self._tags.get(tag, "0:0"))
        if not match:
            raise InputError(f"{self.name}: the Y4M header gives no valid {what} (the {tag} tag)")
        above, below = map(int, match.groups("1"))
        return Fraction(above, below) if above and below else None

    def _sampling(self) -> tuple[str, int, int]:
        tag = self._tags.get("C", "420").lower()
        if self._tags.get("I") in ("t", "b", "m"):
            raise NeedsConversion(f"{self.name} is interlaced")
        if deep := re.fullmatch(r"(?:4\d\dp|mono)(\d\d?)", tag):
            raise NeedsConversion(f"{self.name} is {deep[1]}-bit video")
        if tag in ("411", "444alpha"):
            raise NeedsConversion(f"{self.name} has the sampling C{tag}")
        if tag not in _SAMPLINGS:
            raise InputError(f"{self.name}: the Y4M header has the unknown sampling C{tag[:20]}")
        return _SAMPLINGS[tag]
