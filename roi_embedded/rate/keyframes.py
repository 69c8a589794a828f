"""When key frames fall due, and which macroblocks intra refresh cleans."""

from .._core.engine import FrameRequest
from ..settings import Settings
from . import tuning

NO_REFRESH = (0, 0)
# A key frame this soon after another costs more than it gains.
MIN_FRAMES_BEFORE_CUT = 3
MIN_SECONDS_BETWEEN_CUTS = 1  # sooner than this, it is a strobe


class KeyframeSchedule:
    def __init__(self, settings: Settings) -> None:
        self._macroblocks = settings.columns * settings.rows
        self._cycle_length = settings.intra_refresh
        self.since_keyframe = 0
        self.requested = True
        self._cycle_frame = 0
        self._clean = 0
        self._until_cut = 0
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self.interval = settings.keyframe_interval
        self.propagation = min(self.interval or tuning.MAX_PROPAGATION, tuning.MAX_PROPAGATION)
        self.propagation = min(self.propagation, settings.intra_refresh or tuning.MAX_PROPAGATION)
        self._cut_spacing = round(MIN_SECONDS_BETWEEN_CUTS * settings.frame_rate)
        self._scene_cuts = settings.scene_cuts and not settings.intra_refresh
        if settings.intra_refresh != self._cycle_length:
            self._cycle_length, self._cycle_frame, self._clean = settings.intra_refresh, 0, 0

    @property
    def due(self) -> bool:
        return self.requested or 0 < self.interval <= self.since_keyframe

    @property
    def may_cut(self) -> bool:
        is_spaced = self.since_keyframe >= MIN_FRAMES_BEFORE_CUT and self._until_cut <= 0
        return self._scene_cuts and is_spaced

    @property
    def frames_left(self) -> int:
        """Those that can inherit from the next P frame, itself included."""
        if not self.interval:
            return self.propagation
        return min(self.interval - self.since_keyframe, self.propagation)

    def refresh(self, dropped: bool) -> tuple[int, int]:
        """The macroblocks that the next frame codes as intra: the first, and one past the last.

        A dropped frame cleans none, and the cycle waits for it.
        """
        if not self._cycle_length:
            return NO_REFRESH
        if dropped:
            return self._clean, self._clean
        done = min(self._cycle_frame + 1, self._cycle_length)
        return self._clean, max(self._macroblocks * done // self._cycle_length, 1)

    def advance(self, request: FrameRequest, keyframe: bool) -> None:
        self.requested = self.requested and not keyframe
        self.since_keyframe = 1 if keyframe else self.since_keyframe + 1
        is_cut = keyframe and not request.keyframe
        self._until_cut = self._cut_spacing if is_cut else self._until_cut - 1
        self._clean = request.refresh_end
        if self._clean and not request.drop:
            self._cycle_frame += 1
        if keyframe or self._clean == self._macroblocks:
            self._cycle_frame = self._clean = 0
