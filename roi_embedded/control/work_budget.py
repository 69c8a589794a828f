"""Each frame's work, from a budget in work or in seconds."""

import math

from .._core.engine import Engine, FrameRequest
from .frame_time import Pace
from .ladder import INTER_ROWS, WHOLE_RUNG

# A key frame borrows this many frames' budgets: few where the P frames are short of work, and more
# for each rung that they stand above the whole one. Chosen by PSNR in x264 ultrafast's time.
LEAST_LOAN = 1
LOAN_A_RUNG = 1
MAX_LOAN = 6  # with what the frames before it left unspent
FIRST_LOAN = 4
# Under a tiny budget even the plainest key frame takes more than it may borrow. That is paid back
# too, up to this many frames' budgets, and over this many frames.
MAX_DEBT = 15
REPAYMENT_FRAMES = 100
MAX_REPAYMENT = 0.5  # of a frame's budget, where the next key frame is near
AVERAGING_SECONDS = 0.5
MAX_GAP_SECONDS = 2.0  # however short a battery is, a frame is coded this often
NEED_MEMORY_FRAMES = 8
STRIDE_SLACK = 0.85  # the frame rate rises again once frames would take under this share
BITS_SHARE = 0.5  # of a lean frame's work, that goes with its bits
WHOLE_COST = INTER_ROWS[WHOLE_RUNG].costs[0]


class WorkBudget:
    """Debts and savings are counted in frames' budgets, so they suit work and seconds alike."""

    def __init__(self) -> None:
        self.work: int | None = None
        self.seconds: float | None = None
        self.is_limit = True  # on each frame, and not an average
        self.paces_frames = False  # an average that lowers the frame rate by itself
        self.longest_gap = math.inf  # in seconds, between the frames that it codes
        self.pace = Pace()
        self.stride = 1  # frames that go by for each one that is coded
        self.frames_worth = 1.0  # of their bits that it gets: bits take time too
        self._waited = 0
        self._debt = 0.0  # that key frames have left; under zero, savings for the next
        self._balance = 0.0  # what an average has to lend
        self._repayment = 0.0
        self._loan: float = FIRST_LOAN
        self._need = 0.0  # of a whole picture
        self._repeat = 0.0  # what a dropped frame takes

    def nominal_work(self) -> int | None:
        """A whole frame's budget, before loans."""
        if self.seconds is None:
            return self.work
        return max(int(self.seconds * 1e9 / self.pace.ns_per_work), 1)

    @property
    def must_wait(self) -> bool:
        return self._waited + 1 < self.stride

    def plan(self, request: FrameRequest, period: float, spent_work: int, spent_ns: int) -> None:
        """What the core may take, after what the frame has spent before it."""
        request.lowest_rung, request.nanoseconds = 0 if self.is_limit else WHOLE_RUNG, 0
        frames = min(max(request.frames_left, 1), REPAYMENT_FRAMES)
        self._repayment = min(max(self._debt, 0) / frames, MAX_REPAYMENT)
        share = 1 - self._repayment
        if self.paces_frames:
            share = max(self.stride * self._saved_a_frame(period) + self._repeat, 0.1)
        if self.seconds is not None:
            request.nanoseconds = self.pace.core_nanoseconds(share * self.seconds * 1e9, spent_ns)
            work = int(request.nanoseconds / self.pace.ns_per_work)
        elif self.work is not None:
            work = int(share * self.work) - spent_work
        else:
            request.work = request.keyframe_work = None
            return
        loan = min(
            self._loan - self._debt, MAX_LOAN, MAX_REPAYMENT * (request.keyframe_interval - 1)
        )
        request.work, request.keyframe_work = work, int(work * (1 + max(loan, 0)))

    def _saved_a_frame(self, period: float) -> float:
        """Towards the next picture. One picture settles half the balance at most, or it swings."""
        balance = self._balance - self._waited * (1 - self._repayment - self._repeat)
        lent = balance * min(period / AVERAGING_SECONDS, 0.5 / self.stride)
        return 1 - self._repayment - self._repeat + lent

    def settle(self, engine: Engine, period: float, work: int, cpu_ns: int) -> int:
        """Returns the work that the frame borrowed."""
        if self.seconds is not None:
            used = cpu_ns / (self.seconds * 1e9)
        elif self.work is not None:
            used = work / self.work
        else:
            self._debt, self.stride, self.frames_worth = 0.0, 1, 1.0
            return 0
        self._waited = self._waited + 1 if engine.repeated else 0
        if engine.repeated:
            self._repeat += (min(used, 1) - self._repeat) / NEED_MEMORY_FRAMES
        if engine.keyframe or not self.paces_frames:
            saved = (self.stride - 1) * (1 - self._repeat)  # by the frames dropped before it
            debt = self._debt + used - 1 - saved
            self._debt = min(max(debt, self._loan - MAX_LOAN), MAX_DEBT * self.stride)
            self._balance -= saved
        else:
            self._debt -= self._repayment
            self._balance += 1 - self._repayment - used
            self._save_surplus(AVERAGING_SECONDS / period / 2)
        if not (engine.keyframe or engine.repeated):
            loan = min(LEAST_LOAN + LOAN_A_RUNG * max(engine.rung - WHOLE_RUNG, 0), MAX_LOAN)
            self._loan += (loan - self._loan) / NEED_MEMORY_FRAMES
            self._follow_need(engine, period, used / work)
        return max(int(work * (1 - 1 / used)), 1) if engine.keyframe and used > 1 else 0

    def _save_surplus(self, most: float) -> None:
        surplus = max(self._balance - most - self.stride, 0)
        self._balance -= surplus
        self._debt = max(self._debt - surplus, self._loan - MAX_LOAN)

    def _follow_need(self, engine: Engine, period: float, budgets_a_work: float) -> None:
        """Sets the frame rate to the highest whole fraction at which pictures are whole."""
        if not self.paces_frames:
            self.stride, self.frames_worth, self._balance = 1, 1.0, 0.0
            return
        fixed = engine.work - engine.work_motion - engine.work_precoding - engine.work_entropy
        need = (fixed + WHOLE_COST * engine.demand) * budgets_a_work
        if engine.rung <= WHOLE_RUNG:
            need = engine.work * budgets_a_work
        need /= 1 + BITS_SHARE * (self.frames_worth - 1)
        memory = max(NEED_MEMORY_FRAMES / self.stride, 3) if self._need else 1
        self._need += (need - self._need) / memory
        frames = (self._need - self._repeat) / max(self._saved_a_frame(period), 0.1)
        if frames > self.stride or frames < STRIDE_SLACK * (self.stride - 1):
            self.stride = max(math.ceil(frames), 1)
        if self.stride > (longest := max(self.longest_gap / period + 1e-6, 1)):
            self.stride, self._balance = int(longest), max(self._balance, 0)  # never to be repaid
        # What the frames have to spare goes into the bits of those that were dropped.
        spare = STRIDE_SLACK * self.stride / max(frames, 0.1) - 1
        self.frames_worth = min(max(1 + spare / BITS_SHARE, 1), self.stride)
