"""Everything that a run writes: the stream, its stats and pictures, a report and a summary."""

from argparse import Namespace
from collections.abc import Mapping
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import Any, Self

from ..errors import OutputError
from ..media.address import STANDARD
from ..media.background import Writer
from ..media.recording.events import Event
from ..media.recording.recorder import Recorder
from ..media.sinks.files import OutputFile
from ..media.sinks.outputs import is_file, shown_name
from ..media.sinks.sink import AccessUnit
from ..media.sinks.y4m import Y4mWriter
from ..media.video import VideoFormat
from ..motion.settings import MotionSettings
from ..report.pages import write_run_page
from ..report.run import Run
from ..report.stats import encode_line, stats_line
from . import motion_flags
from .console import say
from .output_flags import output_options
from .progress import Progress


class Recording:
    """Leaving it closes every output, then writes the report and the summary."""

    def __init__(
        self,
        arguments: Namespace,
        video: VideoFormat,
        frame_count: int | None = None,
        live: bool = False,
    ) -> None:
        self.stop_reason: str | None = None
        self.keeps_stats = bool(arguments.stats or arguments.report)
        self.keeps_pictures = bool(arguments.recon)
        self.progress = Progress(video.fps, frame_count, visible=not arguments.quiet)
        self._arguments, self._video = arguments, video
        self._options = output_options(arguments)
        self._options.check_keep(video, arguments.bitrate, _shortest_clip(arguments))
        self._marked: str | None = None
        self._run = Run() if arguments.report else None
        self._stats = OutputFile(arguments.stats) if arguments.stats else None
        self._recon = Y4mWriter(arguments.recon, video) if arguments.recon else None
        self._outputs = ExitStack()
        for record in (self._stats, self._recon):
            if record:
                self._outputs.callback(record.close)
        self._recorder = self._outputs.enter_context(Recorder(self._options, video, live))
        if self._recon:  # pictures are large, and would crowd the video out of its queue
            self._picture_writer = self._outputs.enter_context(closing(Writer()))
        if self._options.on_motion:
            self.progress.events = 0

    @property
    def frames(self) -> int:
        return self.progress.frames

    def wants_keyframe(self, time: Fraction) -> bool:
        return self._recorder.wants_keyframe(time)

    def write(self, unit: AccessUnit, stats: Mapping[str, Any], missed: int = 0) -> None:
        """Takes every frame. `stats` has at least `frame`, `type` and `bytes`."""
        self._recorder.write(unit)
        first, sdp = not self.frames, self._options.sdp
        if first and sdp and sdp != STANDARD and not self._arguments.quiet:
            say(f"Sending. To watch: ffplay -protocol_whitelist file,udp,rtp {sdp}")
        self.progress.add(stats, unit.time, missed)
        if self.keeps_stats:
            line = stats_line(stats, unit.time, missed, self._video if first else None)
            if self._options.on_motion:
                line |= self._event_fields()
            if file := self._stats:
                text = encode_line(line)
                self._recorder.disk.submit(lambda: file.write(text), len(text))
            if self._run:
                self._run.add(line)

    def write_clip(self, unit: AccessUnit) -> None:
        """Takes a frame of an event's file, as `Recorder.write_clip` does."""
        self._recorder.write_clip(unit)
        self.progress.clip_bytes += len(unit.data)

    def mark(self, event: Event, seconds_ago: float | None = None) -> None:
        """The stats of the next `write` tell of it, so a frame's event comes before the frame."""
        self._recorder.mark(event, seconds_ago)
        self._marked = event.kind
        self.progress.in_event = event.kind == "start"
        self.progress.events = (self.progress.events or 0) + self.progress.in_event

    def write_picture(self, i420: bytes) -> None:
        if recon := self._recon:
            self._picture_writer.submit(lambda: recon.write(i420), len(i420))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.progress.erase()
        self._outputs.close()
        if self.stop_reason:
            say(f"Stopped: {self.stop_reason}")
        if failure or not self.frames:
            return
        names = ", ".join(map(shown_name, self._options.outputs))
        losses = self._recorder.losses()
        if not self._arguments.quiet:
            self._sum_up(names, losses)
        if self._run:
            write_run_page(self._run, names, self._arguments.report)
        in_vain = all(losses.get(name) == self.frames for name in self._options.outputs)
        if in_vain and not self.stop_reason:
            raise OutputError(f"no frame has reached {names}")

    def _event_fields(self) -> dict[str, Any]:
        marked, self._marked = self._marked, None
        if marked:
            return {"recording": True, "event": marked}
        return {"recording": self.progress.in_event}

    def _sum_up(self, names: str, losses: Mapping[str, int]) -> None:
        options = self._options
        say(f"{names}{', in segments' if options.segment else ''}: {self.progress.summary()}")
        if options.on_motion and any(map(is_file, options.outputs)):
            say(self.progress.clips_summary())
        for name, frames in losses.items():
            say(f"{shown_name(name)}: {frames} of these frames did not reach it")


def _shortest_clip(arguments: Namespace) -> float | None:
    if (watching := motion_flags.keywords(arguments)) is None:
        return None
    settings = MotionSettings(**watching)
    return settings.before + settings.after
