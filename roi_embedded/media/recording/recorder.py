"""One encode into all of its outputs: files, numbered files, pipes and servers."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import TYPE_CHECKING

from ...motion.lead_in import MAX_BYTES as LEAD_IN_BYTES
from ..background import QUEUE_BYTES, Writer
from ..sinks.outputs import is_file, is_on_disk, is_rtp, is_server, open_sink, shown_name
from ..sinks.sink import AccessUnit, Sink, exact_time
from ..video import VideoFormat
from .events import Event, EventLog, ForcedEnd, event_line
from .options import OutputOptions, keep_too_small
from .queued import Lossy, Queued
from .series import Series

if TYPE_CHECKING:
    from ...motion.trigger import MotionStep

__all__ = ["OutputOptions", "Recorder"]


class Recorder(Sink):
    """No call waits for a disk while its queue has room. A failure is raised by a later call.

    A full queue makes the caller wait, so a live source drops frames and counts them. Where that
    would hold up other outputs of a `live` source, the stalled output alone loses frames.
    """

    def __init__(self, options: OutputOptions, video: VideoFormat, live: bool = False) -> None:
        options.check()
        self._options, self._video, self._live = options, video, live
        self._sinks: dict[str, Sink] = {}
        self._continuous: list[Sink] = []
        self._clips: list[Sink] = []
        self._series: list[tuple[Series, Writer]] = []
        self._time: Fraction | None = None
        self._keyframe_time = Fraction(0)
        self._in_event = False
        with ExitStack() as self._stack:
            self._log = self._stack.enter_context(closing(EventLog(options.events, options.run)))
            # Records that share the first file's queue never tell of a frame that it lacks.
            self.disk = self._new_writer()
            first_file = next(filter(is_on_disk, options.outputs), None)
            first_rtp = next(filter(is_rtp, options.outputs), None)
            for name in options.outputs:
                sink = self._open(name, name == first_file, name == first_rtp)
                self._sinks[name] = self._stack.enter_context(sink)
                is_clips = options.on_motion and is_file(name)
                (self._clips if is_clips else self._continuous).append(sink)
            self._stack = self._stack.pop_all()

    def wants_keyframe(self, time: Fraction) -> bool:
        if (longest := self._options.keyframe_seconds) and self._time is not None:
            next_time = time + (time - self._time)  # if the frame rate stays as it is
            if next_time - self._keyframe_time > longest:
                return True
        return any(sink.wants_keyframe(time) for sink in self._sinks.values())

    def write(self, unit: AccessUnit) -> None:
        """Every frame: for the streams, and for the files unless they wait for events."""
        unit = self._admit(unit)
        for sink in self._continuous:
            sink.write(unit)

    def write_clip(self, unit: AccessUnit) -> None:
        """A frame of an event's file. The first opens it."""
        unit = self._admit(unit)
        for sink in self._clips:
            sink.write(unit)

    def mark(self, event: Event, seconds_ago: float | None = None) -> None:
        """A start comes after its lead-in, and an end after the clip's last frame.

        `seconds_ago` is for an event that has been on its way for a while.
        """
        self._in_event = event.kind == "start"
        file = self._series[0][0].path if self._series else None
        waits: list[Callable[[], object]] = []
        for series, writer in self._series:
            if self._in_event:
                waits.append(writer.milestone().wait)
            elif closed := series.end_clip():
                waits.append(closed.wait)
        if seconds_ago is None:
            seconds_ago = max(float(self._time or 0) - event.time, 0) if self._live else 0
        self._log.add(event_line(event, file, seconds_ago), waits)

    def write_step(self, step: "MotionStep") -> None:
        """What a step of `MotionTrigger` has for the files."""
        for each in step.clip:
            self.write_clip(AccessUnit.of(each.frame, each.time))
        if step.event:
            self.mark(step.event)

    def losses(self) -> dict[str, int]:
        """The frames that did not reach each output, where there are any."""
        return {name: sink.dropped for name, sink in self._sinks.items() if sink.dropped}

    def close(self) -> None:
        with self._stack:
            if self._in_event:
                self.mark(ForcedEnd(float(self._time or 0)))

    def _admit(self, unit: AccessUnit) -> AccessUnit:
        if not isinstance(unit.time, Fraction):
            unit = unit._replace(time=exact_time(unit.time))
        if self._time is None:
            if (keep := self._options.keep) and keep < len(unit.data):
                raise keep_too_small(keep, f"{len(unit.data):,} for its first frame")
            self._log.begin()
        self._time = unit.time
        if unit.keyframe:
            self._keyframe_time = unit.time
        self._log.check()
        for series, _ in self._series:
            series.check()
        return unit

    def _new_writer(self) -> Writer:
        # A lead-in comes all at once. It shares its bytes with the trigger's own copy.
        writer = Writer(QUEUE_BYTES + LEAD_IN_BYTES * self._options.on_motion)
        return self._stack.enter_context(closing(writer))

    def _open(self, name: str, first_file: bool, first_rtp: bool) -> Sink:
        options, alone = self._options, len(self._options.outputs) == 1
        sdp = options.sdp if first_rtp else None
        # A publisher has its own queue. For a lone pipe, one would only delay what a viewer sees.
        if is_server(name) or (alone and not is_on_disk(name)):
            return open_sink(name, self._video, sdp)
        writer = self.disk if first_file else self._new_writer()
        sink: Sink
        if options.numbered and is_file(name):
            sink = Series(name, self._video, writer, options.segment, options.keep)
            self._series.append((sink, writer))
        else:
            sink = Queued(open_sink(name, self._video, sdp), writer)
        return Lossy(sink, writer, shown_name(name)) if self._live and not alone else sink
