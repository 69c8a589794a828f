"""What a frame may spend: a flag, a live source, idling and the battery each state a limit."""

from math import inf

from ..result import RepeatReason
from ..settings import Settings
from .levels import FAST_LEVEL, TOP_LEVEL


class Limits:
    """The least of each kind, for the frame in hand. Amounts are work, and `inf` is no limit."""

    def __init__(self) -> None:
        self.each_frame = inf  # no P frame may take more
        self.budget = inf  # that, or the least average where it is lower
        self.average_of: RepeatReason | None = None  # who states that average
        self.is_timed = False  # whether the budget is one of CPU time
        self.highest_level = TOP_LEVEL

    def gather(
        self,
        settings: Settings,
        period: float,
        work_a_second: float,
        live_cores: float,
        idle: bool,
    ) -> None:
        """Starts from the flags. `work_a_second` is this machine's speed."""
        self.is_timed = settings.frame_time is not None
        self.each_frame = settings.work or (settings.frame_time or inf) * work_a_second
        self.budget, self.average_of = self.each_frame, None
        self.highest_level = FAST_LEVEL if idle else TOP_LEVEL
        if settings.cpu is not None:
            self.add_average("cpu", settings.cpu * period * work_a_second, is_timed=True)
        elif live_cores < inf:
            self.add_average("live", live_cores * period * work_a_second, is_timed=True)

    def add_average(self, party: RepeatReason, work: float, is_timed: bool) -> None:
        if work < self.budget:
            self.budget, self.average_of, self.is_timed = work, party, is_timed

    def add_tool_share(self, share: float) -> None:
        """From 0, the fast level, to 1, every tool."""
        level = FAST_LEVEL + int(share * (TOP_LEVEL - FAST_LEVEL))
        self.highest_level = min(self.highest_level, level)
