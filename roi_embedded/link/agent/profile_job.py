"""A profiling run on the board, on the built-in scene or on clips that the host has sent."""

import time
from typing import Any

from ... import profiling
from ...errors import InputError
from ...power.gauge import Gauge
from ..protocol.accepted import positive
from ..protocol.messages import Kind, message
from ..protocol.video import format_from
from ..transport.session import Session
from .jobs import Job, own_gauge

_PROGRESS_SECONDS = 0.5


class _Stopped(Exception):
    """Breaks out of the measurements."""


class ProfileJob(Job):
    """`pixels` holds the frames of all the clips, one after the other."""

    state = "profiling"

    def __init__(
        self, session: Session, request: dict[str, Any], gauge: Gauge | None, pixels: bytearray
    ) -> None:
        super().__init__(session, request, gauge)
        self._pixels = pixels
        self._next_progress = 0.0

    def _work(self) -> bytes:
        battery = self._request.get("battery")
        gauge = own_gauge(self._gauge) if battery else self._gauge if battery is None else None
        seconds = positive(self._request.get("seconds", 60))
        try:
            measured = profiling.measure(
                self._clips(), seconds=seconds, progress=self._report, battery=gauge
            )
        except _Stopped:
            return message(Kind.ENDED)
        return message(Kind.MEASURED, **measured)

    def _clips(self) -> list[profiling.Clip]:
        pixels, self._pixels = memoryview(self._pixels), bytearray()
        clips = []
        for given in self._request.get("clips", []):
            name, size = str(given["name"]), positive(given["frame_bytes"])
            count = min(given["frames"], profiling.MAX_FRAMES)
            if count * size > len(pixels):
                raise InputError(f"{name} does not fit into memory: give it a smaller --size")
            frames: list[Any] = [pixels[n * size : (n + 1) * size] for n in range(count)]
            clips.append(profiling.Clip(name, format_from(given, name).keywords(), frames))
            pixels = pixels[count * size :]
        return clips

    def _report(self, share: float, text: str) -> None:
        if self.stopped():
            raise _Stopped
        if time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + _PROGRESS_SECONDS
            self.session.post(message(Kind.PROGRESS, share=round(share, 3), text=text))
