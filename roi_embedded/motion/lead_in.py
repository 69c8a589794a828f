"""The last few seconds of coded video, kept in memory from a key frame on."""

import warnings
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import BudgetWarning, SettingsError
from ..result import EncodedFrame
from ..settings import Settings

KEYFRAME_INTERVAL = 2.0  # seconds: what recorders expect, and the most that a lead-in runs over
MAX_BYTES = 16_000_000  # by default: half a minute at 4 Mbit/s
MIN_BYTES = 100_000
FRAME_OVERHEAD = 800  # bytes of Python objects around a frame's data, measured with tracemalloc
BITS_A_PIXEL = 0.05  # assumed without a bitrate: a fixed camera at the default QP


@dataclass(slots=True)
class ClipFrame:
    frame: EncodedFrame
    time: float


def check_lead_in(seconds: float, margin: float, settings: Settings, limit: int) -> None:
    """Refuses a lead-in that would not fit. It may start `margin` early, at a key frame."""
    if not isinstance(limit, int) or limit < MIN_BYTES:
        raise SettingsError(f"lead_in_bytes must be a whole number from {MIN_BYTES}, not {limit!r}")
    fps = float(settings.frame_rate)
    bitrate = settings.bitrate or BITS_A_PIXEL * settings.width * settings.height * fps
    bitrate = min(bitrate, settings.max_bitrate or bitrate)
    longest = limit / (bitrate / 8 + FRAME_OVERHEAD * fps) - margin
    if seconds > max(longest, 0):
        raise SettingsError(
            f"a lead-in of {seconds:g} s would pass the memory limit of {limit / 1e6:.3g} MB: "
            f"at about {bitrate / 1e6:.2g} Mbit/s, before can be at most {max(int(longest), 0)} s"
        )


def is_oldest_spare(groups: Sequence[Sequence[Any]], start: float) -> bool:
    """Whether a lead-in from `start` can do without the first of these groups of frames.

    One from before an outage would be older than was asked for, so it is spare too.
    """
    if len(groups) < 2:
        return False
    is_stale = groups[0][-1].time < start and groups[0][0].time < start - KEYFRAME_INTERVAL
    return bool(is_stale or groups[1][0].time <= start)


class LeadIn:
    def __init__(self, seconds: float, limit: int) -> None:
        self._seconds, self._limit = seconds, limit
        self._groups: deque[list[ClipFrame]] = deque()  # each starts with a key frame
        self._bytes = 0
        self._has_warned = False

    @property
    def needs_keyframe(self) -> bool:
        return not self._groups

    def frames(self) -> list[ClipFrame]:
        return [frame for group in self._groups for frame in group]

    def add(self, frame: ClipFrame, now: float) -> None:
        """Takes a frame, and forgets those that an event at `now` would not need."""
        groups = self._groups
        if frame.frame.keyframe:
            groups.append([])
        groups[-1].append(frame)
        self._bytes += _size(frame)
        while is_oldest_spare(groups, now - self._seconds):
            self._forget_oldest()

    def keep_to_limit(self) -> None:
        while self._bytes > self._limit:
            self._forget_oldest()
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(
                    f"the lead-in has reached its memory limit of {self._limit / 1e6:.3g} MB, "
                    f"and is shorter than {self._seconds:g} s: lower the bitrate or raise the QP",
                    BudgetWarning,
                    stacklevel=3,
                )

    def _forget_oldest(self) -> None:
        self._bytes -= sum(map(_size, self._groups.popleft()))


def _size(frame: ClipFrame) -> int:
    return len(frame.frame.data) + FRAME_OVERHEAD
