"""Decides which headers go before each frame. What they say changes only at a key frame."""

from .._core.engine import Engine
from ..settings import Settings
from .headers import frame_num_bits, pps, recovery_point, sps
from .levels import level_for


class Framing:
    def __init__(
        self, settings: Settings, engine: Engine, color_matrix: str | None, cabac: bool
    ) -> None:
        self._engine = engine
        self._color_matrix = color_matrix
        self._groups = b""
        self._groups_changed = False
        self._settings = settings
        self.level = level_for(settings)
        self._cabac = self._first_cabac = cabac
        self._is_outdated = True
        self.renew(cabac)

    def reconfigure(self, settings: Settings) -> bool:
        """Tells whether the change needs a key frame: a higher level for a bitrate or a frame rate
        does, and so does a longer refresh cycle than the headers can count."""
        old, self._settings = self._settings, settings
        self._is_outdated = True
        self._set_limits()
        rates = (settings.bitrate, settings.max_bitrate, settings.fps)
        outgrown = level_for(settings) > self.level and (any(rates[:2]) or rates[2] != old.fps)
        return outgrown or frame_num_bits(settings) > self._frame_num_bits

    def renew(self, cabac: bool) -> bool:
        """Brings the headers up to date for a key frame, and tells whether they were not."""
        if cabac == self._cabac and not self._is_outdated:
            return False
        settings, profile = self._settings, self._settings.stream_profile
        self._cabac, self._is_outdated = cabac, False
        self._pps_id = int(cabac != self._first_cabac)  # so that a container can hold both
        self.level = max(level_for(settings), self.level)
        self._frame_num_bits = frame_num_bits(settings)
        self._sps = sps(settings, self.level, self._color_matrix)
        self._pps = pps(profile, self._pps_id, self._cabac, self._groups)
        self._engine.set_syntax(
            pps_id=self._pps_id,
            cabac=self._cabac,
            weighted_pred=profile != "baseline",
            frame_num_bits=self._frame_num_bits,
        )
        self._set_limits()
        return True

    def _set_limits(self) -> None:
        self._engine.set_limits(
            slice_bytes=self._settings.slice_bytes,
            max_vertical_mv=self.level.max_vertical_mv,
            max_mvs=self.level.max_mvs,
            max_sub_mb_rect=self.level.max_sub_mb_rect(self._settings.stream_profile),
        )

    def set_groups(self, groups: bytes) -> None:
        """Takes each macroblock's slice group, and renumbers them so that none is empty."""
        used = bytes(sorted(set(groups)))
        groups = groups.translate(bytes.maketrans(used, bytes(range(len(used)))))
        if groups != (self._groups or bytes(len(groups))):
            self._groups, self._groups_changed = groups, True
            self._pps = pps(self._settings.stream_profile, self._pps_id, self._cabac, groups)
            self._engine.set_groups(groups, len(used))

    def headers(self) -> bytes:
        return self._sps + self._pps

    def before_frame(self, keyframe: bool, starts_refresh: bool) -> bytes:
        groups_changed, self._groups_changed = self._groups_changed, False
        if keyframe:
            return self.headers()
        if starts_refresh:
            return self.headers() + recovery_point(self._settings.intra_refresh - 1)
        return self._pps if groups_changed else b""
