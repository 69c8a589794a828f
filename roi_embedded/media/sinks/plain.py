"""Files that are nothing but one record after another: Annex B, lines of text, and Y4M."""

from ..video import VideoFormat
from .files import OutputFile
from .sink import AccessUnit, Sink


class PlainSink(Sink):
    def __init__(self, file: OutputFile) -> None:
        self._file = file

    def write(self, unit: AccessUnit) -> None:
        self._file.write(unit.data)

    def sync(self) -> None:
        self._file.sync()

    def close(self) -> None:
        self._file.close()


class Y4mSink(PlainSink):
    """Takes I420 pictures as the decoder shows them, so at the format's size made even."""

    def __init__(self, file: OutputFile, video: VideoFormat) -> None:
        super().__init__(file)
        aspect = f"{video.aspect.numerator}:{video.aspect.denominator}" if video.aspect else "0:0"
        width, height = video.even_size
        self._header = (
            f"YUV4MPEG2 W{width} H{height} F{video.fps.numerator}:{video.fps.denominator} Ip "
            f"A{aspect} C420mpeg2 XCOLORRANGE={'FULL' if video.full_range else 'LIMITED'}\n"
        ).encode()

    def write(self, unit: AccessUnit) -> None:
        self._file.write(self._header + b"FRAME\n" + unit.data)
        self._header = b""
