"""Decides, frame by frame, the tools and the work: from the settings, or from the governor."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._core.engine import Engine, FrameRequest
from .._core.kernels.table import simd_names
from ..battery.frame_costs import MAX_GAP_SECONDS
from ..result import FrameStats
from ..settings import Settings
from .bucket import WorkBudget
from .entropy_coder import EntropyChoice
from .frame_rate import FramePacer
from .keep_up import KeepUp
from .levels import ALL_EFFORTS, FAST_LEVEL, INTER_LEVELS, TOOL_BITS, build_levels, mask_of
from .shortage import Shortage
from .work_costs import costs_for

if TYPE_CHECKING:
    from ..battery.governor import Governor


class Effort:
    def __init__(self, engine: Engine, request: FrameRequest, settings: Settings) -> None:
        self._settings = settings
        self._entropy = EntropyChoice(settings)
        self._engine, self._request = engine, request
        self._governor: Governor | None = None
        self._shortage = Shortage()
        self._levels_for: object = None
        self._keep_up = KeepUp()
        self._affords_cabac: bool | None = None
        self.keeps_entropy_coder = False
        self.budget = WorkBudget()

    def reconfigure(self, settings: Settings) -> None:
        """On an error, nothing changes."""
        if settings.battery is None:
            self._governor = None
        elif self._governor:
            self._governor.reconfigure(settings)
        else:
            from ..battery.governor import Governor

            self._governor = Governor(settings)
        if settings.has_budget:
            self._keep_up = KeepUp()
        is_limit = settings.frame_time is not None or settings.work is not None
        if is_limit or not (settings.has_budget or self._keep_up.engaged):
            self.budget.pacer = None
        elif not self.budget.pacer or settings.cpu != self._settings.cpu:
            self.budget.pacer = FramePacer()
        if self.budget.pacer:
            self.budget.pacer.longest_gap = MAX_GAP_SECONDS if settings.runtime else math.inf
        self._settings, self._levels_for = settings, None
        self._set(None, settings.seconds_a_frame, settings.work)

    def advance(self, interval: float, period: float, idle: bool) -> bool:
        """Tells whether the frame must be dropped to save time or charge."""
        self._request.highest_level = FAST_LEVEL if idle else len(INTER_LEVELS)
        if self._governor:
            plan = self._governor.plan(interval, idle=idle)
            self._set(plan.tools, plan.frame_time, plan.work)
            if plan.drop:
                return True
        elif self._settings.cpu is not None:
            self.budget.seconds = self._settings.cpu * period
        elif self._keep_up.engaged:
            self.budget.pacer = self.budget.pacer or FramePacer()
            self._set(None, self._keep_up.cores * period, None)
        pacer = self.budget.pacer
        return pacer is not None and pacer.must_wait and not idle

    def grants_cabac(self) -> bool:
        """To be asked at a key frame. The governor's tools leave the entropy coder alone."""
        settings = self._settings
        has_budget = settings.work is not None or settings.seconds_a_frame is not None
        if not self.keeps_entropy_coder or self._affords_cabac is None:
            self._affords_cabac = self._entropy.affords_cabac(has_budget)
        return self._affords_cabac and "cabac" in settings.allowed_tools

    def settle(self, stats: FrameStats, period: float, cpu_ns: int) -> None:
        budget, engine = self.budget, self._engine
        stats.cpu_ms = cpu_ns / 1e6
        stats.work_borrowed = budget.settle(engine, period, stats.work, cpu_ns)
        if budget.seconds is not None:
            stats.budget_ms = 1e3 * budget.seconds
        if self._governor:
            self._governor.observe(stats)
        if engine.keyframe or stats.dropped:
            # These alone cannot be made cheaper, so only they tell by their cost.
            is_all = stats.dropped or self._settings.keyframe_interval == 1
            used = stats.work / (stats.work_budget or stats.work)
            if is_all and used > 1.1 and not self._governor:
                self._shortage.observe(self._settings, budget, engine, over=True)
        else:
            self._entropy.observe(engine.level, budget.one_in > 1)
            if self._settings.runtime is None or not budget.pacer:  # else it is the battery's doing
                self._shortage.observe(self._settings, budget, engine, over=False)

    def follow_live_source(self, cpu_ns: int, wall_ns: int, period: float) -> None:
        if not self._settings.has_budget:
            self._keep_up.observe(cpu_ns / 1e9, wall_ns / 1e9, period)

    def _set(self, tools: Iterable[str] | None, seconds: float | None, work: int | None) -> None:
        self.budget.seconds, self.budget.work = seconds, work
        timed = seconds is not None
        if self._levels_for == (tools, timed):
            return
        self._levels_for, settings = (tools, timed), self._settings
        allowed = mask_of(settings.allowed_tools) | ALL_EFFORTS
        if tools is not None:
            allowed &= mask_of(tools) | ALL_EFFORTS
        if settings.intra_refresh:  # an older picture has fewer clean pixels
            allowed &= ~TOOL_BITS["multiref"]
        if settings.keyframe_interval == 1:  # no later frame keeps anything
            allowed &= ~TOOL_BITS["background"]
        # Work is counted alike on every CPU. Time is predicted better by the CPU's own costs.
        simd = (simd_names()[-1] if settings.simd == "auto" else settings.simd) if timed else None
        self._request.tools = allowed
        self._engine.set_costs(list(costs_for(simd).values()))
        self._engine.set_levels(*build_levels(allowed, simd))
