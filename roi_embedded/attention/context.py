"""What the detectors share: the frame, the encoder's vectors, and the work they may spend."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Protocol

from .._core.attention.background import Background
from .._core.attention.picture import Picture

# A detector's method is a generator that yields to wait for the next frame. So it reads as one
# procedure, however many frames a small budget spreads it over.
Task = Iterator[None]

CLOCK_RATE = 30  # detectors give times in frames at this rate
UNLIMITED = 2**30
MEAN_SHARE = 16  # looking gets a sixteenth of the work budget on average,
PEAK_SHARE = 4  # and at most a quarter in any frame
HEAD_START = 8  # frames at the peak after a cut, when there is everything to find
# A small budget stays there for longer, until it has had the work that finds a large face.
FIRST_WORK, LONGEST_HEAD_START = 900_000, 30
STEP_WORK = 1000  # Python's part in any step
# What a detector costs in a frame beside the steps that it pays for: a call, and its maps.
TURN_WORK, TURN_WORK_A_MACROBLOCK = 7000, 8


class Core(Protocol):
    def motion_field(self) -> bytes: ...


class DetectorContext:
    core: Core
    frame: Any = None  # in I420, while the detectors run
    shared_background: Background | None = None  # kept up to date by the motion trigger

    def __init__(self, width: int, height: int, fps: Fraction) -> None:
        self.picture = Picture(width, height)
        self.macroblocks = self.picture.columns * self.picture.rows
        self.small_area = self.picture.small_width * self.picture.small_height
        self.ids = itertools.count(1)
        self.tick = max(round(CLOCK_RATE / fps), 1)  # slower frames count for more
        self.clock = self._begun = -self.tick
        self.income = UNLIMITED  # the work that a frame brings on average
        self.thrift = 1  # divides the income, for a detector that expects little
        self.left = 0  # what may still be spent in this frame
        self.is_waiting = False  # whether a step had to be left for a later frame
        self._granted = 0
        self._savings = 0
        self._cuts = -1

    def begin(self, work_budget: int | None) -> None:
        frames, self._begun = (self.clock - self._begun) // self.tick, self.clock
        if work_budget is None:
            self.income = self._granted = UNLIMITED
            self._savings, self._cuts = 0, -1
        else:
            self.income = work_budget // MEAN_SHARE
            peak = min(work_budget // PEAK_SHARE, UNLIMITED)
            if self.picture.cuts != self._cuts:
                self._cuts = self.picture.cuts
                self._savings = min(max(FIRST_WORK, HEAD_START * peak), LONGEST_HEAD_START * peak)
            elif self._savings < peak:
                self._savings = min(self._savings + frames * self.income // self.thrift, peak)
            # Each frame of looking has a fixed cost, so few full ones beat many small ones.
            self._granted = peak if self._savings >= peak else 0
        self.left, self.is_waiting = self._granted, False

    def end(self) -> int:
        """The work spent in this frame."""
        spent = self._granted - self.left
        self._savings -= spent
        return spent

    def charge(self, work: int) -> None:
        """For time that the count of work has missed. The next look comes that much later."""
        self._savings -= work

    def pay(self, work: int) -> Task:
        """Waits for a frame that can afford a step."""
        work += STEP_WORK
        while self.left < work:
            self.is_waiting = True
            yield
        self.left -= work

    def pay_with_picture(self, work: int) -> Task:
        """Waits for a frame that can afford a step, and the reduced picture that it reads."""
        picture = self.picture
        reduction = self.small_area * min(picture.step, 6) // 2
        while self.left < (cost := work + STEP_WORK + (0 if picture.is_reduced else reduction)):
            self.is_waiting = True
            yield
        self.left -= cost
        if not picture.is_reduced:
            picture.reduce()

    def rest(self, interval: int) -> Task:
        """Waits for an interval, or until a cut."""
        cuts, until = self.picture.cuts, self.clock + interval
        while self.clock < until and self.picture.cuts == cuts:
            yield
