"""`roi-embedded encode`: from a source, through the encoder, into a recording."""

import math
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..errors import BatteryEmpty, InputError
from ..media.inputs import open_source
from ..media.outputs import is_rtp
from ..media.playback import paced
from ..media.sink import AccessUnit
from ..media.source import Frame, InputWarning, VideoFormat
from ..report.stats import MapMeans, luma_psnr
from . import flags
from .overlay import Overlay, add_overlay_flag, check_overlay
from .progress import Progress
from .recording import Recording, add_output_flags, check_output_flags
from .stopping import StopSignals

if TYPE_CHECKING:
    from ..encoder import Encoder

EXAMPLES = """
roi-embedded encode clip.y4m -o out.mp4 --bitrate 300k --frame-time 2ms
roi-embedded encode /dev/video0 -o garden.mp4 --segment 10m --battery auto --runtime 8h
roi-embedded encode frames.yuv --size cif --fps 25 -o out.h264 --qp 30 --report run.html
"""
_RTP_JOIN_SECONDS = 2  # the longest that a player waits for a key frame


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="IN", help="a video file, - for standard input, /dev/videoN or rtsp://..."
    )
    add_output_flags(parser)
    add_overlay_flag(parser)
    flags.add_input_flags(parser)
    flags.add_encoder_flags(parser)


def run(arguments: Namespace) -> None:
    from ..encoder import Encoder

    check_output_flags(arguments, _files_read(arguments), [arguments.overlay])
    check_overlay(arguments.overlay)
    with open_source(arguments.input, flags.input_options(arguments)) as source:
        video = source.format
        keywords = rtp_defaults(arguments, video.fps) | flags.encoder_keywords(arguments)
        encoder = Encoder(**video.keywords(), **keywords)
        note_padding(video)
        # A player takes RTP as it comes, so a file must not be sent faster than it plays.
        frames = paced(source) if is_rtp(arguments.output) and not source.live else source
        overlay = Overlay(arguments.overlay, video) if arguments.overlay else None
        with StopSignals() as stop, Recording(arguments, video, source.frame_count) as recording:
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


def rtp_defaults(arguments: Namespace, fps: Fraction) -> dict[str, Any]:
    """One slice a packet, so that a loss costs one slice and each packet has its own priority."""
    if not is_rtp(arguments.output):
        return {}
    from ..media.rtp import Destination

    defaults = {"slice_bytes": Destination.parse(arguments.output).payload_bytes}
    if not arguments.intra_refresh:
        defaults["keyint"] = math.ceil(_RTP_JOIN_SECONDS * fps)
    return defaults


def note_padding(video: VideoFormat) -> None:
    if video.even_size != (video.width, video.height):
        sizes = "{}x{} is padded to {}x{}".format(video.width, video.height, *video.even_size)
        warnings.warn(f"{sizes}: 4:2:0 video has no odd sizes", InputWarning, stacklevel=2)
