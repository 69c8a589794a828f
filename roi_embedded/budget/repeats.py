"""Why a frame is written as a repeat of the one before. `stats.repeat_reason` tells the user."""

from .._core.engine import Engine, FrameRequest
from ..result import RepeatReason


def reason_to_repeat(
    is_asked: bool,
    is_idle: bool,
    buffer_is_full: bool,
    battery_is_short: bool,
    waits_for: RepeatReason | None,
) -> RepeatReason | None:
    """`waits_for` is the party whose average limit is still saving up for a whole picture."""
    if is_asked:
        return "idle" if is_idle else "asked"
    if buffer_is_full:
        return "bitrate"
    if is_idle and battery_is_short:  # events get all the charge
        return "battery"
    return waits_for


def reason_repeated(
    planned: RepeatReason | None, request: FrameRequest, core: Engine
) -> RepeatReason | None:
    """A requested key frame overrules the plan. And only the core knows its floor: the work of
    a frame of skips. Under that it repeats the picture, but for what intra refresh must code."""
    if request.drop:
        return planned
    return "floor" if core.repeated and request.refresh_start == request.refresh_end else None
