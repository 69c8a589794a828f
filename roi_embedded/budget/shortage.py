"""The one warning that a budget cannot buy a whole picture."""

import math
import warnings

from .._core.engine import Engine
from ..errors import BudgetWarning
from ..settings import Settings
from .bucket import WorkBudget

STARVED_FRAMES = 3  # in a row: one may be a stall of the machine
FAST_WORK = 700  # of a macroblock in a moving picture, where the frame's own is not known
LEAST_POSTPONED = 1 / 8  # of the changed macroblocks


class Shortage:
    def __init__(self) -> None:
        self._frames = 0
        self._warned = False

    def observe(self, settings: Settings, budget: WorkBudget, engine: Engine, over: bool) -> None:
        """`over` tells that the frame took more than its budget and any loan."""
        work = budget.nominal_work()
        if self._warned or work is None:
            return
        under_floor = engine.repeated or over
        is_short = engine.postponed > LEAST_POSTPONED * engine.changed + 1 or budget.one_in > 1
        self._frames = self._frames + 1 if under_floor or is_short else 0
        if self._frames < (1 if under_floor and budget.seconds is None else STARVED_FRAMES):
            return
        self._warned = True
        amount = f"{work} work" if budget.seconds is None else f"{budget.seconds * 1e3:.3g} ms"
        if under_floor:
            result = "is under the floor for this picture size, so frames are repeated or late"
        elif budget.one_in > 1:
            result = f"buys one whole picture in {budget.one_in}, so the frame rate falls"
        else:
            result = "cannot renew the whole picture, so parts of it lag"
        need = engine.floor + (engine.demand or FAST_WORK * settings.columns * settings.rows)
        scale = min(math.sqrt(work / need), 0.9)
        width, height = (max(int(side * scale) // 16 * 16, 16) for side in settings.even_size)
        if settings.has_budget:
            message = f"the budget of {amount} a frame {result}: raise it, or try"
        else:
            message = f"keeping up with the source leaves {amount} a frame, which {result}: try"
        warnings.warn(f"{message} {width}x{height}", BudgetWarning, stacklevel=4)
