"""`rhythm`: one rectangle around what moves."""

from .._core.attention.rhythm import Rhythm
from .context import Task
from .detector import REGIONS_WORK, Detector


class RhythmDetector(Detector):
    def steps(self) -> Task:
        rhythm, step, cuts = Rhythm(self.picture), self.picture.step, 0
        while True:
            yield from self.context.pay_with_picture(rhythm.work + REGIONS_WORK)
            if cuts != self.picture.cuts:
                cuts = self.picture.cuts
                rhythm.forget()
            boxes = [box] if (box := rhythm.update()) else []
            self.show(self.tag([(x * step, y * step, w * step, h * step) for x, y, w, h in boxes]))
            yield
