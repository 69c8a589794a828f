"""Everything that a run writes: the stream, its stats and pictures, a report and a summary."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import Any, Self

from ..errors import SettingsError
from ..media.files import STANDARD, OutputFile, check_outputs
from ..media.outputs import check_sink, is_rtp, open_sink
from ..media.sink import AccessUnit
from ..media.source import VideoFormat
from ..media.y4m import Y4mWriter
from ..report.pages import need_matplotlib, write_run_page
from ..report.run import Run
from ..report.stats import encode_line, stats_line
from . import units
from .console import say
from .progress import Progress

DEFAULT_SDP = "stream.sdp"


def add_output_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a .mp4, .mkv, .ts or .h264 file, - for standard output, or rtp://HOST:PORT",
    )
    add(
        "--segment",
        type=units.seconds,
        metavar="TIME",
        help="start a new numbered file this often: 10m",
    )
    add("--sdp", metavar="FILE", help=f"the file that RTP players open (default {DEFAULT_SDP})")
    add("--stats", metavar="FILE.jsonl", help="write one line of JSON for each frame")
    add("--recon", metavar="FILE.y4m", help="write the pictures that a decoder will show")
    add("--report", metavar="PAGE.html", help="write a page of plots when the run ends")
    add("-q", "--quiet", action="store_true", help="show no progress and no summary")


def _sdp_path(arguments: Namespace) -> str | None:
    return (arguments.sdp or DEFAULT_SDP) if is_rtp(arguments.output) else None


def check_output_flags(
    arguments: Namespace, inputs: Iterable[str] = (), more_outputs: Iterable[str | None] = ()
) -> None:
    """Finds every fault that can be found before a file is touched."""
    if arguments.sdp and not is_rtp(arguments.output):
        raise SettingsError("--sdp describes an RTP stream: give -o rtp://HOST:PORT too")
    stream = _sdp_path(arguments) or arguments.output
    records = (arguments.stats, arguments.recon, arguments.report, *more_outputs)
    if "://" in stream:
        check_sink(stream)
    check_outputs((stream, *records), inputs)
    check_sink(arguments.output, arguments.segment)
    if arguments.report:
        need_matplotlib()


class Recording:
    """Leaving it closes every output, then writes the report and the summary."""

    def __init__(
        self, arguments: Namespace, video: VideoFormat, frame_count: int | None = None
    ) -> None:
        self.stop_reason: str | None = None
        self.keeps_stats = bool(arguments.stats or arguments.report)
        self.keeps_pictures = bool(arguments.recon)
        self._arguments = arguments
        self._outputs = ExitStack()
        self._sdp = _sdp_path(arguments)
        self._sink = self._outputs.enter_context(
            open_sink(arguments.output, video, arguments.segment, self._sdp)
        )
        self._stats = self._recon = None
        if arguments.stats:
            self._stats = self._outputs.enter_context(closing(OutputFile(arguments.stats)))
        if arguments.recon:
            self._recon = self._outputs.enter_context(closing(Y4mWriter(arguments.recon, video)))
        self._run = Run() if arguments.report else None
        self.progress = Progress(video.fps, frame_count, visible=not arguments.quiet)
        self._video = video

    @property
    def frames(self) -> int:
        return self.progress.frames

    def wants_keyframe(self, time: Fraction) -> bool:
        return self._sink.wants_keyframe(time)

    def write(self, unit: AccessUnit, stats: Mapping[str, Any], missed: int = 0) -> None:
        """`stats` has at least `frame`, `type` and `bytes`."""
        self._sink.write(unit)
        first = not self.frames
        if first and self._sdp and self._sdp != STANDARD and not self._arguments.quiet:
            say(f"Sending. To watch: ffplay -protocol_whitelist file,udp,rtp {self._sdp}")
        self.progress.add(stats, unit.time, missed)
        if self.keeps_stats:
            line = stats_line(stats, unit.time, missed, self._video if first else None)
            if self._stats:
                self._stats.write(encode_line(line))
            if self._run:
                self._run.add(line)

    def write_picture(self, i420: bytes) -> None:
        if self._recon:
            self._recon.write(i420)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.progress.erase()
        self._outputs.close()
        output = self._arguments.output
        name = "standard output" if output == STANDARD else output
        if self.stop_reason:
            say(f"Stopped: {self.stop_reason}")
        if self.frames and not self._arguments.quiet and not failure:
            split = ", in segments" if self._arguments.segment else ""
            say(f"{name}{split}: {self.progress.summary()}")
        if self.frames and self._run and not failure:
            write_run_page(self._run, name, self._arguments.report)
