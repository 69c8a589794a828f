"""`rhythm`: one rectangle around what moves."""

from .._core.attention.rhythm import Rhythm
from .detector import REGIONS_WORK, Detector
from .scene import Task


class RhythmDetector(Detector):
    def run(self) -> Task:
        rhythm, step, cuts = Rhythm(self.picture), self.picture.step, 0
        while True:
            yield from self.scene.pay_with_picture(rhythm.work + REGIONS_WORK)
            if cuts != self.picture.cuts:
                cuts = self.picture.cuts
                rhythm.forget()
            boxes = [box] if (box := rhythm.look()) else []
            self.show(self.tag([(x * step, y * step, w * step, h * step) for x, y, w, h in boxes]))
            yield
