"""The camera's real frame rate. picamera2 tells an encoder at most 30.0003 frames a second."""

from fractions import Fraction
from typing import Any

from ..settings import MAX_FPS, MIN_FPS

_MICROSECONDS = 1_000_000
_NTSC = Fraction(1000, 1001)
_ROUNDING = 0.005  # a sensor's frame lasts a whole number of lines, of which it has 500 or more


def rounded(fps: float) -> Fraction:
    """The rate that was meant: 30.0003 frames a second would need a higher level at 720p."""
    fps = min(max(fps, float(MIN_FPS)), MAX_FPS)
    whole = Fraction(round(fps))
    meant = min(whole, whole * _NTSC, key=lambda rate: abs(rate - fps)) if fps > 20 else whole
    return meant if abs(meant - fps) < _ROUNDING * fps else Fraction(fps).limit_denominator(3600)


def rate_of(request: Any) -> float | None:
    """By the frame's metadata, or else by the configuration, if that fixes the rate."""
    if microseconds := request.get_metadata().get("FrameDuration"):
        return float(_MICROSECONDS / microseconds)
    controls = request.config.get("controls") or {}
    if isinstance(rate := controls.get("FrameRate"), int | float):
        return rate
    shortest, longest = controls.get("FrameDurationLimits") or (0, 0)
    return _MICROSECONDS / shortest if shortest and shortest == longest else None
