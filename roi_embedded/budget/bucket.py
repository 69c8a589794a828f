"""Each frame's work, from a budget in work or in seconds, with the loans that key frames take."""

from .._core.engine import Engine, FrameRequest
from .frame_rate import FramePacer
from .levels import WHOLE_LEVEL
from .speed import Pace

# A key frame borrows this many frames' budgets: few where the P frames are short of work, and more
# for each level that they stand above the whole one. Chosen by PSNR in x264 ultrafast's time.
LEAST_LOAN = 1
LOAN_A_LEVEL = 1
MAX_LOAN = 6  # with what the frames before it left unspent
FIRST_LOAN = 4
LOAN_MEMORY_FRAMES = 8
# Under a tiny budget even the plainest key frame takes more than it may borrow. That is paid back
# too, up to this many pictures' budgets, and over this many frames.
MAX_DEBT = 15
REPAYMENT_FRAMES = 100
MAX_REPAYMENT = 0.5  # of a frame's budget, where the next key frame is near


class WorkBudget:
    """Debts and savings are counted in frames' budgets, so they suit work and seconds alike."""

    def __init__(self) -> None:
        self.work: int | None = None
        self.seconds: float | None = None
        self.pacer: FramePacer | None = None  # where the budget is an average, and not a limit
        self.pace = Pace()
        self._debt = 0.0  # that key frames have left; under zero, savings for the next
        self._income = 1.0  # of a frame, after it has paid its part of that
        self._loan: float = FIRST_LOAN

    @property
    def one_in(self) -> int:
        return self.pacer.one_in if self.pacer else 1

    def nominal_work(self) -> int | None:
        """A whole frame's budget, before loans."""
        if self.seconds is None:
            return self.work
        return int(self.seconds * 1e9 / self.pace.ns_per_work) or 1

    def plan(self, request: FrameRequest, period: float, spent_work: int, spent_ns: int) -> None:
        """What the core may take, after what the frame has spent before it."""
        request.lowest_level, request.nanoseconds = WHOLE_LEVEL if self.pacer else 0, 0
        share = self._income = 1.0
        if self._debt > 0:
            frames = min(max(request.frames_left, 1), REPAYMENT_FRAMES)
            share = self._income = 1 - min(self._debt / frames, MAX_REPAYMENT)
        if self.pacer:
            share = self.pacer.share(self._income, period)
        if self.seconds is not None:
            request.nanoseconds = self.pace.core_nanoseconds(share * self.seconds * 1e9, spent_ns)
            work = int(request.nanoseconds / self.pace.ns_per_work)
        elif self.work is not None:
            work = int(share * self.work) - spent_work
        else:
            request.work = request.keyframe_work = None
            return
        repayable = MAX_REPAYMENT * (request.keyframe_propagation - 1)
        loan = min(self._loan - self._debt, MAX_LOAN, repayable)
        request.work, request.keyframe_work = work, int(work * (1 + loan)) if loan > 0 else work

    def settle(self, engine: Engine, period: float, work: int, cpu_ns: int) -> int:
        """Returns the work that the frame borrowed."""
        if self.seconds is not None:
            used = (cpu_ns + self.pace.untimed_ns) / (self.seconds * 1e9)
        elif self.work is not None:
            used = work / self.work
        else:
            self._debt = 0.0
            return 0
        if not self.pacer:
            debt = self._debt + used - 1
        elif engine.keyframe:
            debt = self._debt + used - 1 - self.pacer.pay_keyframe()
        else:
            debt = self._debt - (1 - self._income)
            debt -= self.pacer.pay(engine, used, self._income, period)
        self._debt = min(max(debt, self._loan - MAX_LOAN), MAX_DEBT * self.one_in)
        if engine.keyframe:
            return max(int(work * (1 - 1 / used)), 1) if used > 1 else 0
        if not engine.repeated:
            levels = engine.level - WHOLE_LEVEL
            loan = min(LEAST_LOAN + LOAN_A_LEVEL * levels, MAX_LOAN) if levels > 0 else LEAST_LOAN
            self._loan += (loan - self._loan) / LOAN_MEMORY_FRAMES
        return 0
