"""Writes pictures as YUV4MPEG2."""

from ..video import VideoFormat
from .files import OutputFile


class Y4mWriter:
    """Writes I420 pictures as the decoder shows them, so at the format's size made even."""

    def __init__(self, path: str, video: VideoFormat) -> None:
        self._file = OutputFile(path)
        aspect = f"{video.aspect.numerator}:{video.aspect.denominator}" if video.aspect else "0:0"
        width, height = video.even_size
        self._header = (
            f"YUV4MPEG2 W{width} H{height} F{video.fps.numerator}:{video.fps.denominator} Ip "
            f"A{aspect} C420mpeg2 XCOLORRANGE={'FULL' if video.full_range else 'LIMITED'}\n"
        ).encode()

    def write(self, picture: bytes) -> None:
        self._file.write(self._header + b"FRAME\n" + picture)
        self._header = b""

    def close(self) -> None:
        self._file.close()
