"""MP4, Matroska and MPEG-TS through PyAV, written so that they play wherever they break off."""

import io
import math
import os
from fractions import Fraction

import av

from .files import OutputError, OutputFile
from .sink import AccessUnit, Sink
from .source import VideoFormat

FRAGMENT_SECONDS = 0.4  # the most that a muxer holds back
_USUAL_TICKS = 90_000
_MOST_TICKS = 600_000  # an hour-long frame must still fit MP4's 32-bit durations


def _muxer_options(muxer: str, seekable: bool) -> dict[str, str]:
    options = {"flush_packets": "1"}
    if muxer in ("mp4", "mov"):
        # A hybrid file is fragmented while it grows and becomes an ordinary MP4 when it is closed.
        options["movflags"] = "hybrid_fragmented" if seekable else "empty_moov+default_base_moof"
        options["frag_duration"] = str(round(FRAGMENT_SECONDS * 1e6))
    elif muxer == "matroska":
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
    """Parameter sets stay in the stream as well as in the header, since they may change."""

    def __init__(self, path: str, muxer: str, video: VideoFormat) -> None:
        self._file = OutputFile(path, durable=True)
        self._staging = _Staging(self._file)
        self._muxer = muxer
        self._video = video
        self._container: av.container.OutputContainer | None = None
        self._broken = False
        exact_ticks = math.lcm(_USUAL_TICKS, video.fps.numerator)
        self._tick = Fraction(1, exact_ticks if exact_ticks <= _MOST_TICKS else _USUAL_TICKS)
        self._period = max(round(1 / video.fps / self._tick), 1)
        self._last_stamp = -1

    def write(self, unit: AccessUnit) -> None:
        self._broken = True
        try:
            self._container = self._container or self._start(unit)
            packet = av.Packet(unit.data)
            packet.stream = self._container.streams[0]
            packet.time_base = self._tick
            self._last_stamp = max(round(unit.time / self._tick), self._last_stamp + 1)
            packet.pts = packet.dts = self._last_stamp
            packet.duration = self._period
            packet.is_keyframe = unit.keyframe
            self._container.mux(packet)
        except av.FFmpegError as error:
            raise OutputError(f"cannot write {self._file.name}: {error.strerror}") from None
        self._staging.commit()
        self._broken = False

    def close(self) -> None:
        container, self._container = self._container, None
        try:
            if container:
                container.close()
                if not self._broken:
                    self._staging.commit()
        finally:
            self._file.close()

    def _start(self, first: AccessUnit) -> av.container.OutputContainer:
        options = _muxer_options(self._muxer, self._staging.seekable())
        container = av.open(self._staging, "w", self._muxer, container_options=options)
        # FFmpeg reads the size, the colours and the parameter sets from the first frame itself.
        with av.open(io.BytesIO(first.data), "r", "h264") as probe:
            stream = container.add_stream_from_template(probe.streams.video[0], opaque=True)
        stream.codec_context.width, stream.codec_context.height = self._video.even_size
        stream.time_base = self._tick
        return container
