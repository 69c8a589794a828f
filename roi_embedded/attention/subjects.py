"""Whoever moves before a fixed camera, by the background model; and whether the camera is fixed."""

from .._core.attention.background import Background
from .boxes import Box, clipped
from .choice import Choice
from .detector import Detector
from .scene import CLOCK_RATE, Scene, Task
from .tracks import Tracker

INTERVAL = 3  # frames between looks, with something in view,
QUIET_INTERVAL = 6  # with nothing,
RARE_INTERVAL = 15  # and while the camera moves
INCOME_PERCENT = 60  # of what looking may spend, so that a search for faces gets its turn
TAKE_WORK, COMPARE_WORK, LEARN_WORK = 1, 2, 2  # a cell
FIND_WORK = 30  # a cell that differs
TRACK_WORK = 6000  # a subject

# Percent of tremor. Fixed cameras give under 10, or 20 with a crowd before them. One in a hand or
# a car gives 30 and more.
STEADY, SHAKY = 15, 25
RISE_MS, FALL_MS = 400, 2000  # of its average: a camera that has moved may well move again


class SubjectDetector(Detector):
    def __init__(self, scene: Scene, choice: Choice) -> None:
        super().__init__(scene, choice)
        self.is_steady = True  # whether the camera is
        self.cover = bytearray(scene.macroblocks)  # shares of 255; replaced, never changed
        self.blocks: list[Box] = []  # subjects whose shape is unknown
        self._tremor = 0  # in 256ths of a percent
        self._tracker = Tracker(self.picture.width, self.picture.height, scene.ids)
        self._spent = 0  # work, on this look

    def run(self) -> Task:
        scene, tracker, looked, looks = self.scene, self._tracker, 0, 0
        background = scene.shared_background or Background(self.picture.width, self.picture.height)
        while True:
            elapsed, looked, self._spent = scene.clock - looked, scene.clock, 0
            background = scene.shared_background or background
            if not scene.shared_background:
                yield from self._look(background, 1000 * min(elapsed, 10**6) // CLOCK_RATE)
            if background.looks != looks:
                yield from self._pay(TRACK_WORK * min(len(tracker.tracks), 3))
                looks = background.looks
                self._judge_camera(background)
                if self.is_steady and not background.is_lost:
                    tracker.follow(background, scene.clock)
                else:
                    tracker.tracks = []
                self._report(background)
            interval = INTERVAL if tracker.tracks or background.looks < 3 else QUIET_INTERVAL
            affordable = 100 * self._spent // (INCOME_PERCENT * scene.income + 1) * scene.tick
            self.due = looked + max(interval if self.is_steady else RARE_INTERVAL, affordable)
            yield

    def _pay(self, work: int) -> Task:
        self._spent += work
        return self.scene.pay(work)

    def _look(self, background: Background, elapsed_ms: int) -> Task:
        cells = background.cell_count
        yield from self._pay(TAKE_WORK * cells)
        background.take(self.scene.frame, elapsed_ms)
        yield from self._pay(COMPARE_WORK * cells)
        differing = background.compare()
        yield from self._pay(min(FIND_WORK * differing, COMPARE_WORK * cells))
        background.find_subjects()
        yield from self._pay(LEARN_WORK * cells)
        background.learn()

    def _judge_camera(self, background: Background) -> None:
        gap = 256 * background.tremor - self._tremor
        time_constant = min(RISE_MS, background.age_ms + 1) if gap > 0 else FALL_MS
        self._tremor += gap * min(background.elapsed_ms, time_constant) // time_constant
        self.is_steady = self._tremor <= 256 * (SHAKY if self.is_steady else STEADY)

    def _report(self, background: Background) -> None:
        tracks = self._tracker.proven()
        if not tracks and not self.regions:
            return
        self.cover = bytearray(self.scene.macroblocks)
        for track in tracks:
            background.paint(self.cover, track.box, *track.lead)
        self.blocks = [track.box for track in tracks if not track.has_shape]
        size = self.picture.width, self.picture.height
        regions = [(*clipped(track.box, *size), track.id) for track in tracks]
        self.regions = [region for region in regions if region[2] and region[3]]
