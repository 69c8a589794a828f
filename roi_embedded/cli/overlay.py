"""`--overlay`: a second video that shows regions, weights and events over the decoded pictures."""

from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..errors import SettingsError
from ..media.address import is_address
from ..media.recording.recorder import Recorder
from ..media.sinks.files import OutputFile
from ..media.sinks.outputs import check_sink, file_sink, shown_name
from ..media.sinks.plain import Y4mSink
from ..media.sinks.sink import AccessUnit
from ..media.video import VideoFormat
from ..result import Region

OVERLAY_QP = 18  # fine enough to show the faults of the stream under it, and none of its own
_YELLOW, _CYAN, _MAGENTA, _ORANGE = 1, 2, 3, 5  # ids that pick these colours for a region
_BORDER_SHARE = 60  # of the picture's height, for the border that marks an event

Box = Sequence[int]  # x, y, width, height


class Motion(NamedTuple):
    """What the trigger made of a frame."""

    recording: bool
    regions: Sequence[Region]
    zones: Iterable[Box] = ()
    ignore: Iterable[Box] = ()


def add_overlay_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--overlay",
        metavar="FILE",
        help="draw regions, weights and events over the video, into a .mp4, .mkv, .h264 or .y4m",
    )


def check_overlay(name: str | None) -> None:
    if name and is_address(name):
        raise SettingsError(f"--overlay writes a file, such as overlay.mp4, not {shown_name(name)}")
    if name and not _is_y4m(name):
        check_sink(name)


def _is_y4m(name: str) -> bool:
    return name.lower().endswith(".y4m")


def _outlines(motion: Motion, width: int, height: int) -> list[Region]:
    outlines = [
        Region(x, y, across, down, colour)
        for boxes, colour in ((motion.zones, _CYAN), (motion.ignore, _MAGENTA))
        for x, y, across, down in boxes
    ]
    outlines += [replace(region, id=_YELLOW) for region in motion.regions]
    if motion.recording:
        insets = range(0, max(height // _BORDER_SHARE, 4), 2)
        outlines += [Region(n, n, width - 2 * n, height - 2 * n, _ORANGE) for n in insets]
    return outlines


class Overlay:
    def __init__(self, name: str, video: VideoFormat, recorder: Recorder) -> None:
        from ..encoder import Encoder

        width, height = video.even_size
        video = replace(video, width=width, height=height, pixel_format="yuv420p", stride=None)
        self._size = width, height
        self._encoder = None if _is_y4m(name) else Encoder(**video.keywords(), qp=OVERLAY_QP)
        file_format = file_sink if self._encoder else Y4mSink
        self._output = recorder.add_record(name, file_format(OutputFile(name), video))

    def write(
        self,
        i420: bytes,
        weights: Sequence[int],
        regions: Iterable[Region],
        time: Fraction,
        motion: Motion | None = None,
    ) -> None:
        from ..attention.drawing import draw

        if motion:
            regions = [*regions, *_outlines(motion, *self._size)]
        picture = bytes(draw(i420, *self._size, weights, regions))
        if self._encoder:
            coded = self._encoder.encode(picture, keyframe=self._output.wants_keyframe(time))
            self._output.write(AccessUnit.of(coded, time))
        else:
            self._output.write(AccessUnit.alone(picture))
