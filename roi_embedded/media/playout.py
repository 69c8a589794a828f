"""Decodes our own stream with FFmpeg, for a host that has only the stream."""

import contextlib

import av


class Decoder:
    def __init__(self) -> None:
        self._codec = av.CodecContext.create("h264", "r")
        self._codec.thread_count = 1  # threads would hold pictures back
        self._shown: bytes | None = None

    def picture(self, access_unit: bytes) -> bytes | None:
        """In I420. A frame that is too damaged to decode repeats the one before."""
        with contextlib.suppress(av.FFmpegError):
            for frame in self._codec.decode(av.Packet(access_unit)):
                self._shown = b"".join(map(_samples, frame.planes))
        return self._shown


def _samples(plane: av.video.plane.VideoPlane) -> bytes:
    data, step = memoryview(plane), plane.line_size
    return b"".join(data[row * step : row * step + plane.width] for row in range(plane.height))
