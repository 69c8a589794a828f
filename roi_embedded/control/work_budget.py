"""Each frame's work budget, with the loans that key frames take from the frames after them."""

import warnings

from ..errors import BudgetWarning
from .frame_time import Pace

MAX_LOAN_FRAMES = 6  # a key frame borrows at most this many frames' budgets
USUAL_REPAYMENT = 0.06  # of a frame's budget: small enough not to show
# Under a tiny budget even the plainest key frame takes more than it may borrow. That is paid back
# too, up to this many frames' budgets, and over this many frames.
MAX_DEBT_FRAMES = 15
REPAYMENT_FRAMES = 100
MAX_REPAYMENT = 0.5  # where the next key frame is near
# A time budget counts as under the floor after this many starved frames in a row.
STARVED_FRAMES = 3

# The work of a P frame and of a key frame, the nanoseconds that the first should take (0 where it
# is not timed), and the reading of the CPU clock that they count from.
WorkPlan = tuple[int | None, int | None, int, int]
UNLIMITED = (None, None, 0, 0)


class WorkBudget:
    """Holds a budget in work or in seconds. The debt is counted in frames, so it suits both."""

    def __init__(self) -> None:
        self.work: int | None = None
        self.seconds: float | None = None
        self.keyframe_interval = 0
        self.pace = Pace()
        self._debt = 0.0
        self._repayment = 0.0
        self._starved = 0
        self._warned = False

    def nominal_work(self) -> int | None:
        """A whole frame's budget, before loans."""
        if self.seconds is None:
            return self.work
        return max(int(self.seconds * 1e9 / self.pace.ns_per_work), 1)

    def plan(self, spent_work: int, spent_ns: int, now_ns: int) -> WorkPlan:
        """What the core may take, after what the frame has spent before it."""
        share = 1 - min(self._repayment, self._debt)
        if self.seconds is not None:
            nanoseconds = self.pace.core_nanoseconds(share * self.seconds * 1e9, spent_ns)
            work = int(nanoseconds / self.pace.ns_per_work)
        elif self.work is not None:
            nanoseconds, work = 0, int(share * self.work) - spent_work
        else:
            return UNLIMITED
        loan: float = MAX_LOAN_FRAMES
        if self.keyframe_interval:
            loan = min(loan, MAX_REPAYMENT * (self.keyframe_interval - 1))
        return work, int(work * (1 + max(loan - self._debt, 0))), nanoseconds, now_ns

    def settle(self, keyframe: bool, work: int, cpu_ns: int, under_floor: bool) -> int:
        """Returns the work that the frame borrowed."""
        if self.seconds is not None:
            used = cpu_ns / (self.seconds * 1e9)
        elif self.work is not None:
            used = work / self.work
        else:
            self._debt = 0.0
            return 0
        if not keyframe:
            self._debt = max(self._debt - self._repayment, 0)
            self._check_floor(under_floor)
            return 0
        if self.keyframe_interval == 1:
            self._check_floor(used > 1.1)
        if used <= 1:
            return 0
        self._debt = min(self._debt + used - 1, MAX_DEBT_FRAMES)
        frames = REPAYMENT_FRAMES
        if self.keyframe_interval > 1:
            frames = min(frames, self.keyframe_interval - 1)
        self._repayment = min(max(self._debt / frames, USUAL_REPAYMENT), MAX_REPAYMENT)
        return max(int(work * (1 - 1 / used)), 1)

    def _check_floor(self, under_floor: bool) -> None:
        self._starved = self._starved + 1 if under_floor else 0
        if not self._warned and self._starved >= (1 if self.seconds is None else STARVED_FRAMES):
            self._warned = True
            budget = f"{self.work} work" if self.seconds is None else f"{self.seconds * 1e3:g} ms"
            warnings.warn(
                f"the budget of {budget} a frame is under the floor for this picture size, so "
                "frames are coded as cheaply as possible or repeated: raise the budget",
                BudgetWarning,
                stacklevel=5,
            )
