"""The host's side of a profiling run: it sends the clips, and waits for the measurements."""

from collections.abc import Callable, Sequence
from typing import cast

from ..control.profiling import MAX_FRAMES, MIN_FRAMES, Clip, Measurements
from ..errors import InputError
from ..media.source import VideoFormat
from . import messages
from .errors import LinkError
from .host import Host, failure
from .messages import Kind, message
from .video import format_fields

_PIECE_BYTES = 1 << 14
_RESTARTED = "the board has restarted during the profiling run: run it again"


def run_profile(
    host: Host,
    clips: Sequence[Clip],
    seconds: float,
    progress: Callable[[float, str], None],
    battery: bool | None,
) -> Measurements:
    clips = _affordable(host, clips, seconds)
    _send_pixels(host, b"".join(frame for clip in clips for frame in clip.frames), progress)
    described = [
        format_fields(VideoFormat(**clip.keywords))
        | {"name": clip.name, "frames": len(clip.frames), "frame_bytes": len(clip.frames[0])}
        for clip in clips
    ]
    host.post(message(Kind.PROFILE, clips=described, seconds=seconds, battery=battery))
    while True:
        kind, body = host.receive()
        if kind == Kind.PROGRESS:
            fields = messages.fields_of(body)
            progress(fields["share"], fields["text"])
        elif kind == Kind.MEASURED:
            return cast(Measurements, messages.fields_of(body))
        elif kind == Kind.FAILED:
            raise failure(body)
        elif kind == Kind.ABOUT:
            raise LinkError(_RESTARTED)


def _affordable(host: Host, clips: Sequence[Clip], seconds: float) -> list[Clip]:
    """As many frames as the board has room for, and the line carries in as long as the run."""
    for clip in clips:
        if len(clip.frames) < MIN_FRAMES:
            raise InputError(f"{clip.name} is too short to profile: it needs {MIN_FRAMES} frames")
    if not clips:
        return []
    assert host.session
    frame_of_each, room = sum(len(clip.frames[0]) for clip in clips), host.about["clip_bytes"]
    if MIN_FRAMES * frame_of_each > room:
        raise InputError(
            f"the board has room for {room / 1e6:.1f} MB of clips, which is under {MIN_FRAMES} "
            "frames of each: give a smaller --size, such as qcif"
        )
    in_time = int(seconds * host.session.sender.meter.rate)
    count = min(max(min(room, in_time) // frame_of_each, MIN_FRAMES), MAX_FRAMES)
    return [clip._replace(frames=clip.frames[:count]) for clip in clips]


def _send_pixels(host: Host, pixels: bytes, progress: Callable[[float, str], None]) -> None:
    assert host.session
    for start in range(0, len(pixels), _PIECE_BYTES):
        progress(start / len(pixels), "sending the clips")
        host.post(messages.deflated(Kind.PIXELS, pixels[start : start + _PIECE_BYTES]))
        while not host.session.has_room:
            if host.receive()[0] == Kind.ABOUT:
                raise LinkError(_RESTARTED)
