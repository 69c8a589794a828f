"""The one warning that a budget cannot buy a whole picture."""

import math
import warnings

from .._core.engine import Engine
from ..errors import BudgetWarning
from ..result import FrameStats
from ..settings import Settings
from . import tuning
from .limits import Limits


class Shortage:
    def __init__(self) -> None:
        self.frames = 0  # in a row that were short
        self._has_warned = False

    def observe(
        self, settings: Settings, limits: Limits, core: Engine, stats: FrameStats, one_in: int
    ) -> None:
        if self._has_warned:
            return
        if core.keyframe or stats.dropped:
            # These cannot be made cheaper, so they tell by their cost, where all frames are such.
            is_usual = stats.dropped or settings.keyframe_interval == 1
            is_over = is_usual and tuning.SLACK * stats.work > limits.budget
            if not (is_over or stats.repeat_reason == "floor"):
                return
        if core.keyframe or core.repeated:
            result = "is under the floor for this picture size, so frames are repeated or late"
        elif one_in > 1:
            result = f"buys one whole picture in {one_in}, so the frame rate falls"
        elif core.postponed > tuning.LEAST_POSTPONED * core.changed + 1:
            result = "cannot renew the whole picture, so parts of it lag"
        else:
            self.frames = 0
            return
        self.frames += 1
        is_sure = (core.keyframe or core.repeated) and not limits.is_timed
        if is_sure or self.frames >= tuning.STARVED_FRAMES:
            self._has_warned = True
            warnings.warn(_message(settings, limits, core, stats, result), BudgetWarning, 5)


def _message(
    settings: Settings, limits: Limits, core: Engine, stats: FrameStats, result: str
) -> str:
    amount = f"{stats.work_budget} work" if stats.budget_ms is None else f"{stats.budget_ms:.3g} ms"
    need = core.floor + (core.demand or tuning.MOVING_WORK * settings.columns * settings.rows)
    scale = min(math.sqrt(limits.budget / need), tuning.SLACK)
    width, height = (max(int(side * scale) // 16 * 16, 16) for side in settings.even_size)
    size = f"{width}x{height}"
    if limits.average_of == "live":
        return f"keeping up with the source leaves {amount} a frame, which {result}: try {size}"
    return f"the budget of {amount} a frame {result}: raise it, or try {size}"
