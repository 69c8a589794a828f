"""`roi-embedded encode`: from a source, through the encoder, into a recording."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..errors import BatteryEmpty, InputError
from ..media.inputs import open_source
from ..media.playback import paced
from ..media.sink import AccessUnit
from ..media.source import Frame, InputWarning, VideoFormat
from ..report.stats import MapMeans, luma_psnr
from . import flags, motion_flags
from .output_flags import add_output_flags, check_output_flags, needs_pacing, stream_defaults
from .overlay import Overlay, add_overlay_flag, check_overlay
from .progress import Progress
from .recording import Recording
from .stopping import StopSignals

if TYPE_CHECKING:
    from ..encoder import Encoder

EXAMPLES = """
roi-embedded encode clip.y4m -o out.mp4 --bitrate 300k --frame-time 2ms
roi-embedded encode /dev/video0 -o garden.mp4 --segment 10m --battery auto --runtime 8h
roi-embedded encode frames.yuv --size cif --fps 25 -o out.h264 --qp 30 --report run.html
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "input",
        metavar="IN",
        help="a video file, - for standard input, rpicam:, /dev/videoN or rtsp://...",
    )
    add_output_flags(parser)
    add_overlay_flag(parser)
    motion_flags.add_arguments(parser)
    flags.add_input_flags(parser)
    flags.add_encoder_flags(parser)


def run(arguments: Namespace) -> None:
    from ..encoder import Encoder

    check_output_flags(arguments, _files_read(arguments), [arguments.overlay])
    check_overlay(arguments.overlay)
    if motion_flags.keywords(arguments) is not None:
        raise InputError("--on-motion needs the motion trigger, which this build lacks")
    with open_source(arguments.input, flags.input_options(arguments)) as source:
        video = source.format
        keywords = stream_defaults(arguments, video.fps) | flags.encoder_keywords(arguments)
        encoder = Encoder(**video.keywords(), **keywords)
        note_padding(video)
        frames = paced(source) if needs_pacing(arguments) and not source.live else source
        overlay = Overlay(arguments.overlay, video) if arguments.overlay else None
        with (
            StopSignals() as stop,
            Recording(arguments, video, source.frame_count, source.live) as recording,
        ):
            try:
                _encode(stop.until_stopped(frames), encoder, recording, overlay, source.frame_count)
                recording.stop_reason = stop.reason
            except BatteryEmpty as empty:
                if not recording.frames:
                    raise
                recording.stop_reason = str(empty)
            finally:
                if overlay:
                    overlay.close()
            if not recording.frames and not stop.reason:
                raise InputError(f"{source.name} has no whole frame")


def _encode(
    frames: Iterable[Frame],
    encoder: "Encoder",
    recording: Recording,
    overlay: Overlay | None,
    frame_count: int | None,
) -> None:
    map_means = MapMeans()
    for frame in frames:
        result = encoder.encode(frame.data, keyframe=recording.wants_keyframe(frame.time))
        stats: dict[str, Any] = {name: getattr(result.stats, name) for name in Progress.FIELDS}
        if recording.keeps_stats:  # these cost time that no budget covers
            psnr = luma_psnr(encoder.squared_error(), encoder.settings.even_size)
            stats = result.stats.as_dict() | {"psnr": psnr}
            if maps := map_means.add(encoder.maps(), last=recording.frames + 1 == frame_count):
                stats["maps"] = maps
        recording.write(AccessUnit.of(result, frame.time), stats, frame.missed)
        if recording.keeps_pictures:
            recording.write_picture(encoder.reconstruction())
        if overlay:
            regions = result.stats.regions or ()
            overlay.write(encoder.reconstruction(), encoder.maps().weights, regions, frame.time)


def _files_read(arguments: Namespace) -> list[str]:
    return [arguments.input, *filter(None, [arguments.device])]


def note_padding(video: VideoFormat) -> None:
    if video.even_size != (video.width, video.height):
        sizes = "{}x{} is padded to {}x{}".format(video.width, video.height, *video.even_size)
        warnings.warn(f"{sizes}: 4:2:0 video has no odd sizes", InputWarning, stacklevel=2)
