"""Puts our access units into one of FFmpeg's formats, through PyAV."""

import io
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import av

from ..video import VideoFormat
from .sink import AccessUnit, warn

USUAL_TICKS = 90_000  # a second
_MOST_MP4_TICKS = 2**31 - 2  # of one frame


class Muxer:
    """Parameter sets stay in the stream as well as in the header, since they may change."""

    def __init__(
        self,
        target: Any,
        format_name: str,
        options: Mapping[str, str],
        video: VideoFormat,
        keyframe: bytes,
        ticks: int = USUAL_TICKS,
    ) -> None:
        """Writes the header, or connects. `target` is a URL or an object like a file."""
        self._container = av.open(target, "w", format_name, container_options=dict(options))
        # FFmpeg reads the size, the colours and the parameter sets from the key frame itself.
        with av.open(io.BytesIO(keyframe), "r", "h264") as probe:
            template = probe.streams.video[0]
            self._stream = self._container.add_stream_from_template(template, opaque=True)
        self._stream.codec_context.width, self._stream.codec_context.height = video.even_size
        self._stream.codec_context.thread_count = 1  # PyAV opens it, though it decodes nothing
        self._container.start_encoding()
        self._tick = Fraction(1, ticks)
        self._period = max(round(ticks / video.fps), 1)
        self._longest_gap = _MOST_MP4_TICKS if format_name in ("mp4", "mov") else None
        self._last_stamp = -1
        self._cut_ticks = 0

    def write(self, unit: AccessUnit) -> None:
        packet = av.Packet(unit.data)
        packet.stream = self._stream
        packet.time_base = self._tick
        packet.pts = packet.dts = self._next_stamp(unit.time)
        packet.duration = self._period
        packet.is_keyframe = unit.keyframe
        self._container.mux(packet)

    def close(self) -> None:
        self._container.close()

    def _next_stamp(self, time: Fraction) -> int:
        gap = max(round(time / self._tick) - self._cut_ticks - self._last_stamp, 1)
        if self._longest_gap and gap > self._longest_gap:
            hours = [float(ticks * self._tick / 3600) for ticks in (gap, self._longest_gap)]
            warn("MP4 cannot hold a gap of {:.1f} hours: it is cut to {:.1f}".format(*hours))
            self._cut_ticks += gap - self._longest_gap
            gap = self._longest_gap
        self._last_stamp += gap
        return self._last_stamp
