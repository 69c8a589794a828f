"""V4L2 cameras that send MJPEG or H.264, which PyAV decodes."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import av

from ...errors import InputError
from ..supervision import SILENCE_SECONDS
from ..video import VideoFormat
from .decoder import Decoder, Packet
from .source import InputOptions
from .timeline import Capture
from .v4l2 import CameraSource

_TICK = Fraction(1, 1_000_000)  # of the kernel's timestamps


class CompressedCamera(CameraSource):
    decodes = True

    def __init__(self, path: str, options: InputOptions) -> None:
        self._options = options
        self._missed, self._deadline = 0, math.inf
        super().__init__(path, options)

    def _choose_format(self, options: InputOptions) -> VideoFormat:
        video = super()._choose_format(options)
        self._codec = video.pixel_format
        if self._codec == "mjpeg":  # JFIF's colours, whatever the driver says
            video = replace(video, full_range=True, color_matrix="bt601")
        width, height = options.size or (video.width, video.height)
        stretch = Fraction(video.width * height, video.height * width)
        self._decoded = VideoFormat(width, height, full_range=video.full_range)
        aspect = None if stretch == 1 else stretch
        return replace(self._decoded, color_matrix=video.color_matrix, aspect=aspect)

    def captures(self) -> Iterator[Capture]:
        patience = float(SILENCE_SECONDS + 1 / self.format.fps)
        self._deadline = time.monotonic() + 2 * patience  # H.264 may start with no key frame
        context = av.VideoCodecContext.create(self._codec, "r")
        assert isinstance(context, av.VideoCodecContext)
        decoder = Decoder(self.name, context, self._packets(), None)
        decoder.normalizer.keep(self._decoded)
        for capture in decoder.captures(put_off=bool(self._options.max_fps)):
            yield capture._replace(missed=self._missed)
            self._missed, self._deadline = 0, time.monotonic() + patience

    def _packets(self) -> Iterator[tuple[Packet, float | None]]:
        for capture in super().captures():
            if time.monotonic() > self._deadline:
                raise InputError(
                    f"{self.name} has sent no frame that decodes for {SILENCE_SECONDS:g} seconds"
                )
            packet = av.Packet(capture.data)
            packet.pts, packet.time_base = round((capture.stamp or 0) / _TICK), _TICK
            self._missed += capture.missed
            yield packet, capture.arrival
