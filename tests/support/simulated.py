"""The real budget controller around a simulated core, which takes no time."""

import math
from collections.abc import Callable

from roi_embedded._core.engine import FrameRequest
from roi_embedded.budget.controller import BudgetController
from roi_embedded.budget.levels import TOOL_BITS, WHOLE_LEVEL, names_in
from roi_embedded.result import FrameStats
from roi_embedded.settings import Settings

FPS = 15
MACROBLOCKS = 99
NS_PER_WORK = 40
CABAC = TOOL_BITS["cabac"]
# Work a macroblock, in a scene that is half busy. Made up, so that tests stay as they are when the
# core is tuned.
REPEAT, WHOLE, BEST = 100, 800, 10000


class SimulatedCore:
    """Takes the highest level that it may and that fits, as the real one does."""

    keyframe = False
    postponed = changed = work_precoding = work_entropy = 0
    floor = REPEAT * MACROBLOCKS
    demand = WHOLE * MACROBLOCKS

    def set_costs(self, costs):
        pass

    def set_levels(self, inter, intra):
        self._levels = inter.entries
        ratios = [level.cost / inter.entries[WHOLE_LEVEL].cost for level in inter.entries]
        power = math.log((BEST - REPEAT) / (WHOLE - REPEAT), ratios[-1])
        self._works = [MACROBLOCKS * (WHOLE - REPEAT) * ratio**power for ratio in ratios]

    def code(self, request, busy):
        self.repeated, self.level, self.work_motion = request.drop, 0, 0
        if not request.drop:
            room = math.inf if request.work is None else request.work - self.floor
            self.level = request.highest_level
            while (
                self.level > request.lowest_level and (0.5 + busy) * self._works[self.level] > room
            ):
                self.level -= 1
            wanted = (0.5 + busy) * self._works[self.level]
            self.work_motion = round(wanted if request.lowest_level else min(wanted, max(room, 0)))
        self.work = self.floor + self.work_motion
        self.tools = 0 if request.drop else self._levels[self.level].tools | request.tools & CABAC


class SimulatedEncoder:
    """`scene` says how busy each frame is, from 0 to 1."""

    def __init__(self, scene: Callable[[int], float] = lambda frame: 0.5, **settings):
        self.settings = Settings(176, 144, FPS, **settings)
        self.core, self._request = SimulatedCore(), FrameRequest()
        self._request.frames_left = self._request.keyframe_propagation = 100
        self.budget = BudgetController(self.core, self._request, self.settings)
        self.budget.reconfigure(self.settings)
        self._scene, self._frame, self._time = scene, 0, 0.0

    def reconfigure(self, **changes):
        settings = self.settings.changed(**changes)
        self.budget.reconfigure(settings)
        self.settings = settings

    def encode(self, interval=1 / FPS, idle=False, drop=False):
        budget, core, frame = self.budget, self.core, self._frame
        self._frame, self._time = frame + 1, self._time + interval
        budget.begin(self._time, idle)
        self._request.drop = budget.why_repeat(drop, False) is not None
        budget.grant(0, 0)
        core.code(self._request, self._scene(frame))
        tools = names_in(core.tools)
        stats = FrameStats(
            frame, "P", 0, 30, 30, core.work, None, 0, 0, 0, 0, 0, tools, [], 0, 0, False
        )
        budget.settle(stats, NS_PER_WORK * core.work, NS_PER_WORK * core.work, 0)
        return stats
