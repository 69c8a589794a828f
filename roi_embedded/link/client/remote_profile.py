"""The host's side of a profiling run: it sends the clips, and waits for the measurements."""

from collections.abc import Callable, Sequence
from typing import cast

from ...errors import InputError
from ...media.video import VideoFormat
from ...profiling import MAX_FRAMES, MIN_FRAMES, Clip, Measurements
from ..protocol import messages
from ..protocol.messages import Kind, message
from ..protocol.video import format_fields
from ..transport.errors import LinkError
from .remote_agent import RemoteAgent, failure

_PIECE_BYTES = 1 << 14
_RESTARTED = "the board has restarted during the profiling run: run it again"


def run_profile(
    agent: RemoteAgent,
    clips: Sequence[Clip],
    seconds: float,
    progress: Callable[[float, str], None],
    battery: bool | None,
) -> Measurements:
    clips = _affordable(agent, clips, seconds)
    _send_pixels(agent, b"".join(frame for clip in clips for frame in clip.frames), progress)
    described = [
        format_fields(VideoFormat(**clip.keywords))
        | {"name": clip.name, "frames": len(clip.frames), "frame_bytes": len(clip.frames[0])}
        for clip in clips
    ]
    agent.post(message(Kind.PROFILE, clips=described, seconds=seconds, battery=battery))
    while True:
        kind, body = agent.receive()
        if kind == Kind.PROGRESS:
            fields = messages.fields_of(body)
            progress(fields["share"], fields["text"])
        elif kind == Kind.MEASURED:
            return cast(Measurements, messages.fields_of(body))
        elif kind == Kind.FAILED:
            raise failure(body)
        elif kind == Kind.ABOUT:
            raise LinkError(_RESTARTED)


def _affordable(agent: RemoteAgent, clips: Sequence[Clip], seconds: float) -> list[Clip]:
    """As many frames as the board has room for, and the line carries in as long as the run."""
    for clip in clips:
        if len(clip.frames) < MIN_FRAMES:
            raise InputError(f"{clip.name} is too short to profile: it needs {MIN_FRAMES} frames")
    if not clips:
        return []
    assert agent.session
    frame_of_each, room = sum(len(clip.frames[0]) for clip in clips), agent.about["clip_bytes"]
    if MIN_FRAMES * frame_of_each > room:
        raise InputError(
            f"the board has room for {room / 1e6:.1f} MB of clips, which is under {MIN_FRAMES} "
            "frames of each: give a smaller --size, such as qcif"
        )
    in_time = int(seconds * agent.session.sender.meter.rate)
    count = min(max(min(room, in_time) // frame_of_each, MIN_FRAMES), MAX_FRAMES)
    return [clip._replace(frames=clip.frames[:count]) for clip in clips]


def _send_pixels(agent: RemoteAgent, pixels: bytes, progress: Callable[[float, str], None]) -> None:
    assert agent.session
    for start in range(0, len(pixels), _PIECE_BYTES):
        progress(start / len(pixels), "sending the clips")
        agent.post(messages.deflated(Kind.PIXELS, pixels[start : start + _PIECE_BYTES]))
        while not agent.session.has_room:
            if agent.receive()[0] == Kind.ABOUT:
                raise LinkError(_RESTARTED)
