"""MP4, Matroska and MPEG-TS through PyAV, written so that they play wherever they break off."""

import math
import os
from contextlib import closing

import av

from ...errors import OutputError
from ...stream.nal import with_other_pps
from ..video import VideoFormat
from .files import OutputFile
from .muxer import USUAL_TICKS, Muxer
from .sink import AccessUnit, Sink

FRAGMENT_SECONDS = 0.4  # the most that a muxer holds back
_MOST_TICKS = 600_000  # an hour-long frame must still fit MP4's 32-bit durations


def _muxer_options(format_name: str, seekable: bool, ticks: int) -> dict[str, str]:
    options = {"flush_packets": "1"}
    if format_name in ("mp4", "mov"):
        # A hybrid file is fragmented while it grows and becomes an ordinary MP4 when it is closed.
        options["movflags"] = "hybrid_fragmented" if seekable else "empty_moov+default_base_moof"
        options["frag_duration"] = str(round(FRAGMENT_SECONDS * 1e6))
        options["video_track_timescale"] = str(ticks)  # PyAV 14 cannot set a stream's time base
    elif format_name == "matroska":
        options["cluster_time_limit"] = str(round(FRAGMENT_SECONDS * 1e3))
    return options


class _Staging:
    """The file as the muxer sees it.

    What it writes reaches the disk in `commit`: appended bytes first and as one record, so that a
    full disk or a power cut finds neither half a fragment nor a header that points past the end.
    """

    def __init__(self, file: OutputFile) -> None:
        self._file = file
        self._committed = 0
        self._position = 0
        self._tail = bytearray()
        self._patches: list[tuple[bytes, int]] = []

    def write(self, data: bytes) -> int:
        old = min(max(self._committed - self._position, 0), len(data))
        if old:
            self._patches.append((bytes(data[:old]), self._position))
        if old < len(data):
            start = self._position + old - self._committed
            self._tail += bytes(max(start - len(self._tail), 0))
            self._tail[start : start + len(data) - old] = data[old:]
        self._position += len(data)
        return len(data)

    def seekable(self) -> bool:
        return self._file.seekable

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._committed + len(self._tail))[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def commit(self) -> None:
        if self._tail:
            self._file.write(bytes(self._tail))
            self._committed += len(self._tail)
            self._tail.clear()
        if self._patches:
            self._file.sync()
        while self._patches:
            self._file.write(*self._patches.pop(0))


class ContainerSink(Sink):
    def __init__(self, path: str, format_name: str, video: VideoFormat) -> None:
        self._file = OutputFile(path, durable=True)
        self._staging = _Staging(self._file)
        self._format_name = format_name
        self._video = video
        self._muxer: Muxer | None = None
        self._broken = False

    def write(self, unit: AccessUnit) -> None:
        self._broken = True
        try:
            self._muxer = self._muxer or self._start(unit)
            self._muxer.write(unit)
        except av.FFmpegError as error:
            raise OutputError(f"cannot write {self._file.name}: {error.strerror}") from None
        self._staging.commit()
        self._broken = False

    def close(self) -> None:
        muxer, self._muxer = self._muxer, None
        with closing(self._file):
            if muxer:
                muxer.close()
                if not self._broken:
                    self._staging.commit()

    def _start(self, first: AccessUnit) -> Muxer:
        exact_ticks = math.lcm(USUAL_TICKS, self._video.fps.numerator)
        ticks = exact_ticks if exact_ticks <= _MOST_TICKS else USUAL_TICKS
        options = _muxer_options(self._format_name, self._staging.seekable(), ticks)
        # MPEG-TS has no header for parameter sets.
        headers = first.data if self._format_name == "mpegts" else with_other_pps(first.data)
        muxer = Muxer(self._staging, self._format_name, options, self._video, headers, ticks)
        self._file.header_bytes = self._staging.tell()
        return muxer
