"""What a picture of the present scene costs at each complexity level, from the last few."""

from bisect import bisect
from itertools import pairwise

from .._core.engine import Engine
from . import tuning
from .levels import WHOLE_LEVEL, LevelTable
from .work_costs import REFERENCE_COSTS, TICKS_PER_WORK


class PictureCost:
    """In work: a fixed part, and a part that goes with the level's cost."""

    def __init__(self, macroblocks: int) -> None:
        self.repeat = REFERENCE_COSTS["frame"] / TICKS_PER_WORK  # of a repeated frame
        self.whole = float(tuning.MOVING_WORK * macroblocks)  # at the lowest level that is clean
        self._fixed, self._varying = 0.0, 1.0
        self._pictures = 0

    def set_levels(self, levels: LevelTable) -> None:
        self._costs = [level.cost for level in levels.entries]
        self._midpoints = [(low + high) / 2 for low, high in pairwise(self._costs)]

    def level_for(self, work: float) -> int:
        """The nearest. The bucket makes up the difference, so neighbouring levels take turns."""
        return bisect(self._midpoints, (work - self._fixed) / self._varying, WHOLE_LEVEL)

    def observe(self, core: Engine, spent: float, bits_cost: float) -> None:
        """`bits_cost` is how many times dearer the picture was, for the bits of repeated frames."""
        if core.repeated:
            self.repeat += (spent - self.repeat) / tuning.SPEED_MEMORY
        elif core.keyframe:  # the scene may be new
            self._pictures = min(self._pictures, 1)
        else:
            if self._pictures < tuning.PICTURE_MEMORY:
                self._pictures += 1
            varying = min(core.work_motion + core.work_precoding + core.work_entropy + 1, spent)
            cost = self._costs[core.level if core.level > 0 else 0]  # regions can take it under
            self._fixed += ((spent - varying) / bits_cost - self._fixed) / self._pictures
            self._varying += (varying / cost / bits_cost - self._varying) / self._pictures
            self.whole = self._fixed + self._varying * self._costs[WHOLE_LEVEL]
