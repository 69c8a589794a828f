"""Keeps a budget that is an average: easy frames lend to hard ones, and then frames are dropped."""

import math

from .._core.engine import Engine
from .levels import WHOLE, WHOLE_LEVEL

AVERAGING_SECONDS = 0.5
MEMORY_FRAMES = 8
SLACK = 0.85  # the frame rate rises again once frames would take under this share of their budget
BITS_SHARE = 0.5  # of a fast frame's work, that goes with its bits
LEAST_SHARE = 0.1  # of a budget, however deep the debt


class FramePacer:
    """Everything here is counted in frames' budgets."""

    def __init__(self, longest_gap: float = math.inf) -> None:
        self.longest_gap = longest_gap  # in seconds, between the frames that are coded
        self.one_in = 1  # frames that go by for each one that is coded
        self.frames_worth = 1.0  # of their bits that it gets: bits take time too
        self._waited = 0
        self._balance = 0.0
        self._need = 0.0  # of a whole picture
        self._repeat = 0.0  # what a dropped frame takes

    @property
    def must_wait(self) -> bool:
        return self._waited + 1 < self.one_in

    def share(self, income: float, period: float) -> float:
        """For the next picture. `income` is what each frame brings, after key frames' loans."""
        return max(self.one_in * self._saved_a_frame(income, period) + self._repeat, LEAST_SHARE)

    def pay_keyframe(self) -> float:
        """Returns what the frames dropped before it have saved for it."""
        saved = self._waited * (1 - self._repeat)
        self._balance, self._waited = self._balance - saved, 0
        return saved

    def pay(self, engine: Engine, used: float, income: float, period: float) -> float:
        """Returns the savings that are too old to lend."""
        frames = AVERAGING_SECONDS / period
        self._waited = self._waited + 1 if engine.repeated else 0
        self._balance = max(self._balance + income - used, -frames - self.one_in)
        surplus = max(self._balance - frames / 2 - self.one_in, 0)
        self._balance -= surplus
        if engine.repeated:
            self._repeat += (min(used, 1) - self._repeat) / MEMORY_FRAMES
        else:
            self._follow_need(used * _whole_share(engine), income, period)
        return surplus

    def _saved_a_frame(self, income: float, period: float) -> float:
        """Towards the next picture. One picture settles half the balance at most, or it swings."""
        saved = income - self._repeat
        balance = self._balance - self._waited * saved
        return saved + balance * min(period / AVERAGING_SECONDS, 0.5 / self.one_in)

    def _follow_need(self, need: float, income: float, period: float) -> None:
        """Sets the frame rate to the highest whole fraction at which pictures are whole."""
        need /= 1 + BITS_SHARE * (self.frames_worth - 1)
        memory = max(MEMORY_FRAMES / self.one_in, 3) if self._need else 1
        self._need += (need - self._need) / memory
        saved = max(self._saved_a_frame(income, period), LEAST_SHARE)
        frames = max((self._need - self._repeat) / saved, LEAST_SHARE)
        if frames > self.one_in or frames < SLACK * (self.one_in - 1):
            self.one_in = math.ceil(frames)
        if self.one_in > (longest := max(self.longest_gap / period + 1e-6, 1)):
            self.one_in, self._balance = int(longest), max(self._balance, 0)  # never to be repaid
        # What the frames have to spare goes into the bits of those that were dropped.
        spare = SLACK * self.one_in / frames - 1
        self.frames_worth = min(max(1 + spare / BITS_SHARE, 1), self.one_in)


def _whole_share(engine: Engine) -> float:
    """Of the frame's work, that it would have taken on the lowest whole level."""
    if engine.level <= WHOLE_LEVEL:
        return 1
    fixed = engine.work - engine.work_motion - engine.work_precoding - engine.work_entropy
    return min((fixed + WHOLE.costs[0] * engine.demand) / engine.work, 1)
