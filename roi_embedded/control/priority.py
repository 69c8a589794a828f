"""Ranks slices by what losing them would cost, so that a link can protect those that matter."""

from bisect import bisect, insort
from collections import deque

from ..result import Packet
from ..settings import Settings
from .keyframes import KeyframeSchedule

LOW, MIDDLE, HIGH = range(3)
# What a frame keeps of the error in the frame before. Motion blurs and replaces it sooner.
STILL_DECAY, BUSY_DECAY = 0.98, 0.96
# The published shares of low, middle and high packets of a still, a medium and a busy stream,
# each with the mean vector length (quarter pixels) up to which a stream is of that class.
CLASSES = (
    (0.5, (0.584, 0.285, 0.131)),
    (4.0, (0.375, 0.380, 0.245)),
    (float("inf"), (0.041, 0.335, 0.624)),
)
# With nothing above it to guess from, FFmpeg conceals a frame's first slice this much worse.
FIRST_SLICE_FACTOR = 4
USUAL_LOSS = 0.1  # at which those shares hold
MOTION_MEMORY_FRAMES = 16
REMEMBERED_PACKETS = 2048  # enough to span a key frame and the frames around it


def _spread(decay: float, frames: int | None) -> float:
    """The sum of an error over the frames that it lasts."""
    return (1 - (0 if frames is None else decay**frames)) / (1 - decay)


class Ranking:
    def __init__(self, settings: Settings, schedule: KeyframeSchedule) -> None:
        self._schedule = schedule
        self._macroblocks = settings.columns * settings.rows
        self._motion = 0.0
        self._frames = 0
        self._recent: deque[float] = deque()
        self._sorted: list[float] = []
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        """More loss moves packets down: from 4:3:2 (high to low) at 5% to 2:3:4 at 15%."""
        tilt = min((settings.link_loss - USUAL_LOSS) / 0.15, 0.9)
        self._bounds = []
        for motion, (low, middle, high) in CLASSES:
            low, high = low * (1 + tilt), high * (1 - tilt)
            total = low + middle + high
            self._bounds.append((motion, low / total, (low + middle) / total))

    def rank(self, slices: list[tuple[int, int, int, int, int]], keyframe: bool) -> list[Packet]:
        for motion, low_end, middle_end in self._bounds:  # noqa: B007
            if self._motion <= motion:
                break
        packets = []
        frame_motion = 0
        for size, first, macroblocks, damage, motion in slices:
            frame_motion += motion
            decay = BUSY_DECAY + (STILL_DECAY - BUSY_DECAY) / (1 + motion / macroblocks / 4)
            importance = damage * _spread(decay, self._schedule.frames_until_clean(first))
            if first == 0 and len(slices) > 1:
                importance *= FIRST_SLICE_FACTOR
            priority = HIGH  # the first frame has none before it to conceal a loss with
            if self._frames or not keyframe:
                place = self._place_of(importance / size)
                priority = (place >= low_end) + (place >= middle_end)
            packets.append(Packet(size, round(importance), priority))
        if not keyframe:
            self._frames = min(self._frames + 1, MOTION_MEMORY_FRAMES)
            self._motion += (frame_motion / self._macroblocks - self._motion) / self._frames
        return packets

    def _place_of(self, density: float) -> float:
        """The share of recent packets whose bytes mattered less. A link drops bytes."""
        if len(self._recent) == REMEMBERED_PACKETS:
            del self._sorted[bisect(self._sorted, self._recent.popleft()) - 1]
        place = (bisect(self._sorted, density) + 0.5) / (len(self._sorted) + 1)
        self._recent.append(density)
        insort(self._sorted, density)
        return place
