"""When key frames fall due, and which macroblocks intra refresh cleans."""

from ..settings import Settings

NO_REFRESH = (0, 0)
# A key frame this soon after another costs more than it gains.
MIN_FRAMES_BEFORE_CUT = 3


class KeyframeSchedule:
    def __init__(self, settings: Settings) -> None:
        self._macroblocks = settings.columns * settings.rows
        self._cycle_length = settings.intra_refresh
        self.since_keyframe = 0
        self.requested = True
        self._cycle_frame = 0
        self._clean = 0
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self.interval = settings.keyframe_interval
        self._scene_cuts = settings.scene_cuts and not settings.intra_refresh
        if settings.intra_refresh != self._cycle_length:
            self._cycle_length, self._cycle_frame, self._clean = settings.intra_refresh, 0, 0

    @property
    def due(self) -> bool:
        return self.requested or 0 < self.interval <= self.since_keyframe

    @property
    def may_cut(self) -> bool:
        return self._scene_cuts and self.since_keyframe >= MIN_FRAMES_BEFORE_CUT

    def refresh(self, dropped: bool) -> tuple[int, int]:
        """The macroblocks that the next frame codes as intra: the first, and one past the last.

        A dropped frame cleans none, and the frame after it catches up.
        """
        if not self._cycle_length:
            return NO_REFRESH
        if dropped:
            return self._clean, self._clean
        done = min(self._cycle_frame + 1, self._cycle_length)
        return self._clean, max(self._macroblocks * done // self._cycle_length, 1)

    def advance(self, keyframe: bool, refresh: tuple[int, int]) -> None:
        self.requested = self.requested and not keyframe
        self.since_keyframe = 1 if keyframe else self.since_keyframe + 1
        self._clean = refresh[1]
        if self._clean:
            self._cycle_frame += 1
        if keyframe or self._clean == self._macroblocks:
            self._cycle_frame = self._clean = 0
