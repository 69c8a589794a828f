"""`roi-embedded record`: from a board's agent, over a serial line, into a recording."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import closing
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..media import pyav
from ..media.playback import paced
from ..media.sink import AccessUnit
from ..media.source import DEFAULT_FPS, InputOptions
from ..result import Region
from . import flags, motion_flags
from .encode import note_padding
from .output_flags import (
    add_output_flags,
    check_output_flags,
    needs_pacing,
    sends_rtp,
    stream_defaults,
)
from .overlay import Overlay, add_overlay_flag, check_overlay
from .port_flags import add_port_flags, connect
from .recording import Recording
from .stopping import StopSignals

if TYPE_CHECKING:
    from ..link import Board
    from ..link.client.stream import Stream
    from ..link.protocol.video import RecordedFrame

EXAMPLES = """
roi-embedded record --port /dev/ttyUSB0 -o out.mp4 --bitrate 64k --duration 1m
roi-embedded record --port /dev/ttyUSB0 -o out.mp4 --battery emulated:2Ah,speed=100 --runtime 6h
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_port_flags(parser)
    add_output_flags(parser)
    add_overlay_flag(parser)
    motion_flags.add_arguments(parser)
    flags.add_input_flags(parser)
    flags.add_encoder_flags(parser)


def run(arguments: Namespace) -> None:
    read = [name for name in (arguments.port, arguments.device) if name]
    check_output_flags(arguments, read, [arguments.overlay])
    check_overlay(arguments.overlay)
    if (arguments.recon or arguments.overlay) and not pyav.installed():
        raise InputError(pyav.missing("decoding a board's pictures", "leave that flag out"))
    flags.input_options(arguments)  # refuses what is past a limit, before the board is asked
    with connect(arguments) as board:
        stream = board.record(**_keywords(arguments, board))
        note_padding(stream.format)
        with (
            StopSignals(stream.stop) as stop,
            Recording(arguments, stream.format, stream.frame_count, stream.live) as recording,
        ):
            rushed = needs_pacing(arguments) and not stream.live
            frames = stop.until_stopped(paced(stream)) if rushed else stream
            _record(arguments, stream, frames, recording)
            recording.stop_reason = stop.reason or stream.end_reason
            if not recording.frames and not stop.reason:
                recording.stop_reason = None
                raise InputError(f"on the board: {stream.end_reason or 'the source has no frame'}")


def _keywords(arguments: Namespace, board: "Board") -> dict[str, Any]:
    from ..link.protocol.video import ratio_from

    fps = arguments.fps or ratio_from(board.about["source"].get("fps", str(DEFAULT_FPS)))
    return {
        **{field.name: getattr(arguments, field.name) for field in fields(InputOptions)},
        **stream_defaults(arguments, fps),
        **flags.encoder_keywords(arguments),
        "stats": bool(arguments.stats) or sends_rtp(arguments),  # which needs the priorities
        "maps": bool(arguments.report or arguments.overlay),
        "segment": arguments.segment,
    }


def _record(
    arguments: Namespace, stream: "Stream", frames: Iterable["RecordedFrame"], recording: Recording
) -> None:
    with closing(_Pictures(arguments, stream, recording)) as pictures:
        for frame in frames:
            priorities = [packet["priority"] for packet in frame.stats.get("packets", ())]
            unit = AccessUnit(frame.data, frame.time, frame.keyframe, priorities)
            if frame.lost_slices:
                unit, frame.stats["lost_slices"] = unit._replace(priorities=()), frame.lost_slices
            recording.progress.board = stream.board_status
            recording.write(unit, frame.stats, frame.missed)
            pictures.write(frame)


class _Pictures:
    """`--recon` and `--overlay`. The line has no room for pictures, so FFmpeg decodes them here."""

    def __init__(self, arguments: Namespace, stream: "Stream", recording: Recording) -> None:
        self._recording = recording
        self._overlay = Overlay(arguments.overlay, stream.format) if arguments.overlay else None
        self._weights: list[int] = []
        self._decoder = None
        if arguments.recon or arguments.overlay:
            from ..media.playout import Decoder

            self._decoder = Decoder()

    def write(self, frame: "RecordedFrame") -> None:
        if not self._decoder or not (picture := self._decoder.picture(frame.data)):
            return
        self._recording.write_picture(picture)
        if self._overlay:
            self._weights = frame.stats.get("maps", {}).get("weights", self._weights)
            regions = [Region(**region) for region in frame.stats.get("regions", ())]
            self._overlay.write(picture, self._weights, regions, frame.time)

    def close(self) -> None:
        if self._overlay:
            self._overlay.close()
