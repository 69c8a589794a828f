"""Decides which headers go before each frame."""

from .._core.engine import Engine
from ..settings import Settings
from .headers import all_pps, recovery_point, sps
from .levels import level_for


class Framing:
    def __init__(self, settings: Settings, engine: Engine, color_matrix: str | None) -> None:
        self._engine = engine
        self._color_matrix = color_matrix
        self._level = level_for(settings)
        self._groups = b""
        self._groups_changed = False
        self.reconfigure(settings)
        self._sps = self._next_sps

    def reconfigure(self, settings: Settings) -> bool:
        """Tells whether the change needs a key frame: only a higher level does."""
        level = max(level_for(settings), self._level)
        raised, self._level = level != self._level, level
        self._settings = settings
        self._next_sps = sps(settings, level, self._color_matrix)
        self._all_pps = all_pps(settings, self._groups)
        self._engine.set_limits(settings.slice_bytes, level.max_vertical_mv, level.max_mvs)
        return raised

    def set_groups(self, groups: bytes) -> None:
        """Takes each macroblock's slice group, and renumbers them so that none is empty."""
        used = bytes(sorted(set(groups)))
        groups = groups.translate(bytes.maketrans(used, bytes(range(len(used)))))
        if groups != (self._groups or bytes(len(groups))):
            self._groups, self._groups_changed = groups, True
            self._all_pps = all_pps(self._settings, groups)
            self._engine.set_groups(groups, len(used))

    def headers(self) -> bytes:
        return self._sps + self._all_pps

    def before_frame(self, keyframe: bool, starts_refresh: bool) -> bytes:
        groups_changed, self._groups_changed = self._groups_changed, False
        if keyframe:
            self._sps = self._next_sps  # it may change nowhere else
            return self.headers()
        if starts_refresh:
            return self.headers() + recovery_point(self._settings.intra_refresh - 1)
        return self._all_pps if groups_changed else b""
