"""Rate control: each frame's QP and its bounds in bits, from what the pre-analysis has found."""

from .._core.engine import FrameRequest
from ..settings import DEFAULT_QP, Settings
from ..stream.levels import Level
from .buffer import BitBuffer
from .model import MAX_QP, BitModel
from .tuning import (
    AGILITY,
    BLANK_ACTIVITY,
    CALM_HORIZON_FRAMES,
    FIRST_INTER_K,
    FIRST_INTRA_K,
    FRESH_START,
    HORIZON_BUFFERS,
    INTER_RATIO,
    INTRA_RATIO,
    KEPT_FRAMES,
    KEYFRAME_GOP_SHARE,
    LASTING_FRAMES,
    LEAST_BITS_SHARE,
    LEAST_INTRA_K,
    LIMIT_SHARE,
    LONG_MEMORY_FRAMES,
    MAX_FALL,
    MEMORY_FRAMES,
    MIN_HORIZON_FRAMES,
    MOST_BITS_SHARE,
    NEW_SCENE_FALL,
    NEW_SCENE_FRAMES,
    NEW_SCENE_SHARE,
    PLANNED_SHARE,
    PRESENT_SHARE,
    REPAYING_SHARE,
    STEERED_SHARE,
)

IDLE_QP = 30
IDLE_KEYFRAME_FRAMES = 30  # whose bits an idle key frame may share in: they are mostly repeats


class RateControl:
    """Holds `bitrate`, or holds `qp` under `max_bitrate`. The level's limits hold in any case."""

    def __init__(self) -> None:
        self._buffer = BitBuffer()
        self._inter = BitModel(INTER_RATIO, FIRST_INTER_K, MEMORY_FRAMES, LONG_MEMORY_FRAMES)
        self._intra = BitModel(INTRA_RATIO, FIRST_INTRA_K, 1, 1)
        self._qp: float | None = None  # of the P frames
        self._activity = 0
        self._period = 0.0
        self._is_lifted = self._is_outdated = False
        self.idle = False
        self.frames_worth = 1.0  # of bits for each coded frame, where a budget drops others

    def reconfigure(self, settings: Settings, level: Level) -> None:
        level_rate = 1000 * level.kilobit_rate
        rate = settings.bitrate or settings.max_bitrate
        self._least_qp = (
            0 if settings.bitrate else DEFAULT_QP if settings.qp is None else settings.qp
        )
        self._spends_all = settings.bitrate is not None
        self._max_frame_bits = [level.max_frame_bits(settings, first) for first in (False, True)]
        self._only_keyframes = settings.keyframe_interval == 1
        self._period = self._period or float(1 / settings.frame_rate)
        self._is_outdated |= (rate or level_rate) != self._buffer.bitrate
        if self._qp is not None and not self._spends_all:
            self._qp, self._is_outdated = self._least_qp, True
        self._blank_activity = BLANK_ACTIVITY * settings.columns * settings.rows
        self._buffer.resize(rate or level_rate, settings.buffer if rate else 1.0, self._period)

    def advance(self, interval: float, period: float) -> bool:
        """Tells whether the frame must be dropped to let the buffer drain."""
        self._is_outdated |= not 0.5 < period / self._period < 2
        self._period = period
        self._buffer.drain(interval, period)
        return self._buffer.room < self._buffer.frame_bits / 2

    def plan(self, request: FrameRequest, keyframe: bool, activity: int) -> None:
        """The core calls this between its pre-analysis and its plan. A repeat has no activity."""
        room = max(self._buffer.room, self._buffer.frame_bits / 4)
        room = min(room, self._max_frame_bits[self._qp is None])
        model = self._intra if keyframe else self._inter
        self._activity = activity
        least_qp = (
            max(self._least_qp, IDLE_QP) if self.idle and self._spends_all else self._least_qp
        )
        if not activity:
            qp = self._qp or 0
        elif keyframe:
            qp = self._keyframe_qp(request, activity, room)
        else:
            qp = self._inter_qp(request, activity)
        if activity:
            qp = max(qp, model.qp_for(activity, PLANNED_SHARE * room))
        request.qp = round(max(qp, least_qp))
        expected = model.bits(activity, request.qp)
        request.expected_bits, request.limit_bits = int(expected), int(LIMIT_SHARE * room)
        request.least_bits, request.most_bits = 0, int(STEERED_SHARE * room)
        if self._spends_all and not self.idle:
            # What does not fit into the buffer's slack must be right in this very frame.
            slack = self._buffer.capacity - self._buffer.frame_bits
            request.least_bits = int(max(LEAST_BITS_SHARE * expected, expected - slack / 4))
            most = max(MOST_BITS_SHARE * expected, expected + slack / 8)
            request.most_bits = min(request.most_bits, int(most))

    def _keyframe_qp(self, request: FrameRequest, activity: int, room: float) -> float:
        """That of the P frames, since the core makes each macroblock finer by its propagation."""
        frames = IDLE_KEYFRAME_FRAMES if self.idle else request.keyframe_propagation
        self._buffer.forfeit_credit(KEPT_FRAMES + 1)  # this frame's own have drained already
        if self._only_keyframes:
            return self._intra.qp_for(activity, self._target(MIN_HORIZON_FRAMES))
        most = max(KEYFRAME_GOP_SHARE * frames, 1) * self._buffer.frame_bits
        if self._qp is None or not request.keyframe:  # the first frame, or a cut
            self._inter.doubt()
            if self._spends_all:
                most = min(most, NEW_SCENE_FRAMES * self._buffer.frame_bits)
                most = min(most, max(NEW_SCENE_SHARE * room, self._buffer.frame_bits))
            finest = 0 if self._qp is None else self._qp - NEW_SCENE_FALL
            self._qp = max(self._intra.qp_for(activity, min(most, PLANNED_SHARE * room)), finest)
        elif self._inter.frames and self._spends_all and not self.idle:
            # The last frames have levelled the buffer, at a QP that the next ones need not keep.
            extra = min(self._intra.bits(activity, self._qp), most, room) - self._buffer.frame_bits
            bits = max(self._target(frames) - extra / frames, self._buffer.frame_bits / 8)
            self._qp += FRESH_START * (
                self._inter.qp_for(self._inter.usual_activity, bits) - self._qp
            )
        return max(self._qp, self._intra.qp_for(activity, most))

    def _inter_qp(self, request: FrameRequest, activity: int) -> float:
        model, qp = self._inter, self._qp or 0
        if not model.frames or self.idle:
            return qp
        buffer = self._buffer
        horizon = max(REPAYING_SHARE * request.frames_left, CALM_HORIZON_FRAMES)
        horizon = min(horizon, HORIZON_BUFFERS * buffer.capacity / buffer.frame_bits)
        # The frames to come start out like the last few, and end up like the usual one.
        lately = model.activity + PRESENT_SHARE * (activity - model.activity)
        likeness = LASTING_FRAMES / (LASTING_FRAMES + horizon)
        if lately < model.usual_activity:  # bits that are saved for a hard scene are soon lost
            likeness += (1 - likeness) * buffer.credit_used
        coming = model.usual_activity + likeness * (lately - model.usual_activity)
        wanted = model.qp_for(coming, self._target(horizon))
        if self._is_outdated:
            qp, self._is_outdated = max(wanted, qp if self._is_lifted else 0), False
        fall = MAX_FALL if model.frames > 3 and self._period < 0.2 else 3 * MAX_FALL
        fall = 0 if self._is_lifted or activity < self._blank_activity else fall
        self._qp = max(qp + max(AGILITY * (wanted - qp), -fall), self._least_qp)
        return self._qp

    def _target(self, horizon: float) -> float:
        buffer = self._buffer
        bits = buffer.mean_bits(max(horizon, MIN_HORIZON_FRAMES)) * self.frames_worth
        return max(bits, buffer.frame_bits / 8)

    def observe(self, request: FrameRequest, bits: int, keyframe: bool, qp_raised: float) -> None:
        """`qp_raised` is what steering and a short budget added to the request's QP."""
        self._buffer.fill(bits)
        if self._activity and not keyframe:
            self._is_lifted = qp_raised >= 1  # a finer QP would only be raised again
        if self.idle or not self._spends_all or not self._activity:
            self._buffer.forfeit_credit()
        if self._activity and (keyframe or not self.idle):
            model = self._intra if keyframe else self._inter
            model.observe(self._activity, min(request.qp + qp_raised, MAX_QP), bits)
            self._intra.k = max(self._intra.k, LEAST_INTRA_K)
