"""Rate control between frames: a buffer that drains at the bitrate, and a QP for each frame.

Only +, -, * and / are used, which round alike on every CPU, so the stream is the same on all.
"""

from typing import NamedTuple

from ..settings import DEFAULT_QP, Settings

MAX_QP = 51
# Bits times this stay about constant as the QP moves: measured, 5 steps halve a P frame.
_BITS_RATIO_A_STEP = 1.1487
COARSENESS = [1.0]
while len(COARSENESS) <= MAX_QP:
    COARSENESS.append(COARSENESS[-1] * _BITS_RATIO_A_STEP)

FIRST_QP = 16  # the finest that a first key frame may be
KEYFRAME_SHARE = 0.6  # of the buffer's free room
AIM_SHARE = 0.75  # of the free room, for a P frame
LIMIT_SHARE = 0.95
MEMORY_FRAMES = 8  # over which the scene's complexity is averaged
PAYBACK_SECONDS = 0.6
MIN_PAYBACK_FRAMES = 4
# Bits left unspent on an easy scene may be spent later, up to this share of the buffer.
CREDIT_SHARE = 0.5


class BitPlan(NamedTuple):
    qp: int  # a key frame takes a higher one if it must, to fit `keyframe_bits`
    aim: int | None  # QP rises inside the frame to stay under this
    limit: int | None  # macroblocks are skipped past this
    keyframe_bits: int | None


class FixedQp:
    overflowing = False

    def __init__(self, settings: Settings) -> None:
        self._plan = BitPlan(DEFAULT_QP if settings.qp is None else settings.qp, None, None, None)

    def plan(self) -> BitPlan:
        return self._plan

    def observe(self, bits: int, qp: int, relief: int, keyframe: bool, coded: bool) -> None:
        """A fixed QP learns nothing."""

    def follow(self, period: float, interval: float) -> None:
        """Nor does it depend on the frame rate."""


class BitrateControl:
    def __init__(self, settings: Settings) -> None:
        self._queued = 0.0  # bits in the buffer
        self._excess = 0.0  # bits over the bitrate so far; below zero, a credit
        self._qp = FIRST_QP
        self._complexity: float | None = None  # a P frame's bits at QP 0
        self._frames_seen = 0
        self._frame_bits = self._capacity = 0.0
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        assert settings.bitrate is not None
        fps = float(settings.frame_rate)
        self._bitrate, self._buffer = settings.bitrate, settings.buffer
        frame_bits = settings.bitrate / fps
        capacity = max(settings.bitrate * settings.buffer, 1.5 * frame_bits)
        if self._capacity:
            self._queued *= min(capacity / self._capacity, 1)
            self._excess *= min(capacity / self._capacity, 1)
        self._jump = frame_bits != self._frame_bits
        self._frame_bits, self._capacity = frame_bits, capacity
        self._payback_frames = max(PAYBACK_SECONDS * fps, MIN_PAYBACK_FRAMES)
        self._keyframe_cap = frame_bits * max((settings.keyframe_interval or 1e9) / 2, 1)
        self._only_keyframes = settings.keyframe_interval == 1

    def follow(self, period: float, interval: float) -> None:
        """`period` is the usual seconds between frames, and `interval` those before this one."""
        early = self._frame_bits - self._bitrate * interval  # drained in advance, but not yet sent
        self._queued = max(self._queued + early, 0)
        self._excess = max(self._excess + early, -CREDIT_SHARE * self._capacity)
        self._frame_bits = self._bitrate * period
        self._capacity = max(self._bitrate * self._buffer, 1.5 * self._frame_bits)
        self._payback_frames = max(PAYBACK_SECONDS / period, MIN_PAYBACK_FRAMES)

    @property
    def overflowing(self) -> bool:
        """Whether the next frame must be dropped to let the buffer drain."""
        return self._queued + self._frame_bits > self._capacity

    def plan(self) -> BitPlan:
        room = max(self._capacity - self._queued, self._frame_bits / 4)
        target = max(self._frame_bits - self._excess / self._payback_frames, self._frame_bits / 5)
        if self._complexity is not None:
            self._qp = self._next_qp(self._complexity / target)
        keyframe_bits = min(KEYFRAME_SHARE * room, self._keyframe_cap)
        if self._only_keyframes:
            keyframe_bits = room
        return BitPlan(self._qp, int(AIM_SHARE * room), int(LIMIT_SHARE * room), int(keyframe_bits))

    def _next_qp(self, coarseness: float) -> int:
        """Small steps keep the picture steady, except while the model is young or outdated."""
        reach = MAX_QP if self._jump else 4 if self._frames_seen < 3 else 2
        self._jump = False
        qp = max(self._qp - reach, 0)
        while qp < min(self._qp + reach, MAX_QP) and COARSENESS[qp] * 1.07 < coarseness:
            qp += 1
        return qp

    def observe(self, bits: int, qp: int, relief: int, keyframe: bool, coded: bool) -> None:
        """`coded` is false for a frame that was skipped whole, which tells nothing of the scene."""
        self._queued = max(self._queued + bits - self._frame_bits, 0)
        self._excess = max(self._excess + bits - self._frame_bits, -CREDIT_SHARE * self._capacity)
        if keyframe and not self._only_keyframes:
            self._qp, self._jump = qp, False
            self._frames_seen = min(self._frames_seen, 2)
        elif coded:
            self._frames_seen += 1
            self._qp = qp = min(qp + relief, MAX_QP)  # where work is short, no finer one is used
            known = self._complexity or 0.0
            memory = min(self._frames_seen, MEMORY_FRAMES)
            self._complexity = known + (bits * COARSENESS[qp] - known) / memory


def rate_control(
    settings: Settings, before: FixedQp | BitrateControl | None = None
) -> FixedQp | BitrateControl:
    """The control for these settings, which keeps what the one before it has learnt."""
    if settings.bitrate is None:
        return FixedQp(settings)
    if isinstance(before, BitrateControl):
        before.reconfigure(settings)
        return before
    return BitrateControl(settings)
