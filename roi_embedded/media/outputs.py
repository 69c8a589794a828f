"""Finds out what kind of output a name stands for, and opens it."""

import os
import re
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from ..errors import SettingsError
from . import pyav
from .files import STANDARD, OutputError, OutputFile
from .sink import AccessUnit, Sink
from .source import VideoFormat

_ANNEX_B_SUFFIXES = ("", ".h264", ".264", ".avc", ".bin")
_MUXERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".ts": "mpegts"}


def is_rtp(name: str) -> bool:
    return name.startswith("rtp://")


def check_sink(name: str, segment: float | None = None) -> None:
    """Refuses a name that `open_sink` could not serve, without touching anything."""
    if segment and (name == STANDARD or is_rtp(name)):
        raise SettingsError("--segment needs a file as the output, like -o garden.mp4")
    if is_rtp(name):
        from .rtp import Destination

        Destination.parse(name)
        return
    suffix = Path(name).suffix.lower()
    if "://" in name or suffix not in (*_ANNEX_B_SUFFIXES, *_MUXERS):
        raise SettingsError(
            f"cannot tell what to write to {name}: end the name in {', '.join(_MUXERS)} or .h264, "
            "or give - or rtp://HOST:PORT"
        )
    if suffix in _MUXERS and not pyav.installed():
        raise OutputError(pyav.missing(f"writing {name}", "write Annex B to a .h264 file"))
    if name == STANDARD and os.isatty(1):
        raise SettingsError("standard output is a terminal: pipe it into a player, or name a file")


def open_sink(
    name: str, video: VideoFormat, segment: float | None = None, sdp: str | None = None
) -> Sink:
    """Opens a file, `-` or rtp://HOST:PORT. With `segment`, files roll after that many seconds."""
    check_sink(name, segment)
    if is_rtp(name):
        from .rtp import Destination, RtpSink

        return RtpSink(Destination.parse(name), video.fps, sdp)
    if segment:
        return Segments(name, segment, lambda path: open_sink(path, video))
    if muxer := _MUXERS.get(Path(name).suffix.lower()):
        from .container import ContainerSink

        return ContainerSink(name, muxer, video)
    return AnnexBSink(name)


class AnnexBSink(Sink):
    def __init__(self, path: str) -> None:
        self._file = OutputFile(path, durable=True)

    def write(self, unit: AccessUnit) -> None:
        self._file.write(unit.data)

    def close(self) -> None:
        self._file.close()


class Segments(Sink):
    """Writes NAME-0001.mp4, NAME-0002.mp4, ..., each from a key frame and from time zero.

    Numbering goes on after the files that exist, so a restart overwrites no recording.
    """

    def __init__(self, name: str, seconds: float, open_file: Callable[[str], Sink]) -> None:
        self._path = Path(name)
        self._length = Fraction(seconds).limit_denominator(10**9)
        self._open_file = open_file
        self._file: Sink | None = None
        self._start = self._end = Fraction(0)
        numbered = rf"{re.escape(self._path.stem)}-(\d+){re.escape(self._path.suffix)}"
        matches = (re.fullmatch(numbered, entry) for entry in os.listdir(self._path.parent))
        self._number = max((int(match[1]) for match in matches if match), default=0)

    def wants_keyframe(self, time: Fraction) -> bool:
        return time >= self._end

    def write(self, unit: AccessUnit) -> None:
        if self._file is None or (unit.keyframe and unit.time >= self._end):
            self.close()
            self._number += 1
            path = self._path.with_stem(f"{self._path.stem}-{self._number:04}")
            self._file = self._open_file(str(path))
            self._start = unit.time
            self._end = (unit.time // self._length + 1) * self._length
        self._file.write(unit._replace(time=unit.time - self._start))

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()
