"""Whoever moves before a fixed camera, by the background model; and whether the camera is fixed."""

from .._core.attention.background import Background
from .._core.attention.tracks import Tracker
from .choice import Choice
from .context import CLOCK_RATE, TURN_WORK, DetectorContext, Task
from .detector import Detector

INTERVAL = 3  # frames between runs, with something in view,
QUIET_INTERVAL = 6  # with nothing,
RARE_INTERVAL = 15  # and while the camera moves
MAX_INTERVAL = 60
INCOME_PERCENT = 60  # of what detectors may spend, so that a search for faces gets its turn
CAUTION = 13  # sixteenths of the trigger's, as a subject must still prove itself
COMPARE_WORK, LEARN_WORK = 4, 3  # a cell
FIND_WORK = 70  # a cell that differs
INCOME_A_CELL = 4  # then a run takes the income of about four frames
USEFUL_CELLS = 1600  # with fewer, running more seldom is the smaller loss
FINE_CELLS = 12_000  # only a smaller picture gets cells under four pixels wide
MAX_INCOME = 200_000  # pays for the finest cells of any picture
TRACK_WORK = 4000
MAX_ELAPSED = 3600 * CLOCK_RATE

# Percent of camera shake. Fixed cameras give under 10, or 20 with a crowd before them. One in a
# hand or a car gives 30 and more.
STEADY, SHAKY = 15, 25
RISE_MS, FALL_MS = 400, 2000  # of its average: a camera that has moved may well move again


class SubjectDetector(Detector):
    def __init__(self, context: DetectorContext, choice: Choice) -> None:
        super().__init__(context, choice)
        self.is_steady = True  # whether the camera is
        self.cover = bytearray(context.macroblocks)  # shares of 255; replaced, never changed
        self._camera_shake = 0  # in 256ths of a percent
        self._tracker = Tracker(self.picture.width, self.picture.height, context.ids)
        self._model: Background | None = None
        self._model_income = 0
        self._spent = 0  # work, on this run

    def steps(self) -> Task:
        context, tracker, ran_at, updates = self.context, self._tracker, 0, 0
        while True:
            elapsed, ran_at, self._spent = context.clock - ran_at, context.clock, 0
            background = context.shared_background or self._affordable_model()
            if not context.shared_background:
                yield from self._update(background, 1000 * min(elapsed, MAX_ELAPSED) // CLOCK_RATE)
            if background.updates != updates:
                yield from self._pay(TRACK_WORK)
                updates = background.updates
                self._judge_camera(background)
                if self.is_steady and not background.is_lost:
                    tracker.follow(background, min(elapsed, MAX_ELAPSED))
                else:
                    tracker.forget()
                if tracker.count or self.regions:
                    self.regions, self.cover = tracker.report(background)
            interval = INTERVAL if tracker.count or background.updates < 3 else QUIET_INTERVAL
            percent = INCOME_PERCENT
            if not self.is_steady:
                interval, percent = RARE_INTERVAL, INCOME_PERCENT // 4
            affordable = 100 * (self._spent + TURN_WORK) // (percent * context.income + 1)
            self.due = ran_at + max(interval, min(affordable * context.tick, MAX_INTERVAL))
            yield

    def _affordable_model(self) -> Background:
        """A small budget gets larger cells. It must change much before the model starts again."""
        income = min(self.context.income, MAX_INCOME)
        if self._model is None or not income // 3 <= self._model_income <= 3 * income:
            cells = max(income // INCOME_A_CELL, min(income // 2, USEFUL_CELLS))
            cells = min(cells, max(16 * self.context.macroblocks, FINE_CELLS))
            model = Background(self.picture.width, self.picture.height, cells)
            model.set_caution(CAUTION)
            self._model_income = income
            if self._model is None or model.cell_side != self._model.cell_side:
                self._model = model
        return self._model

    def _pay(self, work: int) -> Task:
        self._spent += work
        return self.context.pay(work)

    def _update(self, background: Background, elapsed_ms: int) -> Task:
        cells = background.cell_count
        yield from self._pay(cells * background.cell_side // 2)
        background.take(self.context.frame, elapsed_ms)
        yield from self._pay(COMPARE_WORK * cells)
        differing = background.compare()
        # Paid in parts, so that a crowd cannot make a step too dear for any frame.
        for _ in range(0, FIND_WORK * differing, COMPARE_WORK * cells):
            yield from self._pay(COMPARE_WORK * cells)
        background.find_subjects()
        yield from self._pay(LEARN_WORK * cells)
        background.learn()

    def _judge_camera(self, background: Background) -> None:
        gap = 256 * background.camera_shake - self._camera_shake
        time_constant = min(RISE_MS, background.age_ms + 1) if gap > 0 else FALL_MS
        self._camera_shake += gap * min(background.elapsed_ms, time_constant) // time_constant
        self.is_steady = self._camera_shake <= 256 * (SHAKY if self.is_steady else STEADY)
