"""MP4, Matroska and MPEG-TS through PyAV, written so that they play wherever they break off."""

import contextlib
import math
from collections.abc import Iterator

import av

from ...errors import OutputError
from ...stream.nal import with_other_pps
from ..video import VideoFormat
from .files import OutputFile
from .muxer import USUAL_TICKS, Muxer
from .sink import AccessUnit, Sink
from .staging import Staging

FRAGMENT_SECONDS = 0.4  # the most that a muxer holds back
_MOST_TICKS = 600_000  # an hour-long frame must still fit MP4's 32-bit durations


def _muxer_options(format_name: str, seekable: bool, ticks: int) -> dict[str, str]:
    options = {"flush_packets": "1"}
    if format_name in ("mp4", "mov"):
        # A hybrid file is fragmented while it grows and becomes an ordinary MP4 when it is closed.
        # Browsers' Media Source needs the other two flags.
        options["movflags"] = "empty_moov+default_base_moof" + "+hybrid_fragmented" * seekable
        options["frag_duration"] = str(round(FRAGMENT_SECONDS * 1e6))
        options["video_track_timescale"] = str(ticks)  # PyAV 14 cannot set a stream's time base
    elif format_name == "matroska":
        options["cluster_time_limit"] = str(round(FRAGMENT_SECONDS * 1e3))
    return options


class ContainerSink(Sink):
    """One file."""

    def __init__(self, file: OutputFile, format_name: str, video: VideoFormat) -> None:
        self._file, self._format_name, self._video = file, format_name, video
        self._open: tuple[Muxer, Staging] | None = None
        self._broken = False

    def write(self, unit: AccessUnit) -> None:
        self._broken = True
        with self._explained():
            muxer, staging = self._open = self._open or self._start(unit)
            muxer.write(unit)
        # A frame that ends a fragment is the first of the next.
        self.unconfirmed = 1 if staging.commit() else self.unconfirmed + 1
        self._broken = False

    def sync(self) -> None:
        self._file.sync()

    def close(self) -> None:
        opened, self._open = self._open, None
        with self._file, self._explained():
            if opened:
                muxer, staging = opened
                muxer.close()
                if not self._broken:
                    staging.commit()
        self.unconfirmed = 0

    def _start(self, first: AccessUnit) -> tuple[Muxer, Staging]:
        exact_ticks = math.lcm(USUAL_TICKS, self._video.fps.numerator)
        ticks = exact_ticks if exact_ticks <= _MOST_TICKS else USUAL_TICKS
        staging = Staging(self._file)
        options = _muxer_options(self._format_name, staging.seekable(), ticks)
        # MPEG-TS has no header for parameter sets.
        headers = first.data if self._format_name == "mpegts" else with_other_pps(first.data)
        muxer = Muxer(staging, self._format_name, options, self._video, headers, ticks)
        staging.header_bytes = staging.tell()
        return muxer, staging

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            raise OutputError(f"cannot write {self._file.name}: {error.strerror}") from None
