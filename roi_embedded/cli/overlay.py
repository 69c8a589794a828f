"""`--overlay`: a second video that shows the regions and weights over the decoded pictures."""

from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from ..errors import SettingsError
from ..media.outputs import check_sink, open_sink, shown_name
from ..media.sink import AccessUnit
from ..media.source import VideoFormat
from ..media.y4m import Y4mWriter
from ..result import Region

OVERLAY_QP = 18  # fine enough to show the faults of the stream under it, and none of its own


def add_overlay_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--overlay",
        metavar="FILE",
        help="draw regions and weights over the video, into a .mp4, .mkv, .h264 or .y4m file",
    )


def check_overlay(name: str | None) -> None:
    if name and "://" in name:
        raise SettingsError(f"--overlay writes a file, such as overlay.mp4, not {shown_name(name)}")
    if name and not _is_y4m(name):
        check_sink(name)


def _is_y4m(name: str) -> bool:
    return name.lower().endswith(".y4m")


class Overlay:
    def __init__(self, name: str, video: VideoFormat) -> None:
        from ..encoder import Encoder

        width, height = video.even_size
        video = replace(video, width=width, height=height, pixel_format="yuv420p", stride=None)
        self._size = width, height
        self._output = Y4mWriter(name, video) if _is_y4m(name) else open_sink(name, video)
        self._encoder = None if _is_y4m(name) else Encoder(**video.keywords(), qp=OVERLAY_QP)

    def write(
        self, i420: bytes, weights: Sequence[int], regions: Iterable[Region], time: Fraction
    ) -> None:
        from ..attention.drawing import draw

        picture = bytes(draw(i420, *self._size, weights, regions))
        if isinstance(self._output, Y4mWriter):
            self._output.write(picture)
        elif self._encoder:
            self._output.write(AccessUnit.of(self._encoder.encode(picture), time))

    def close(self) -> None:
        self._output.close()
