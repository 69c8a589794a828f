"""`objects`: what keeps moving against the camera, by the encoder's own vectors."""

from .._core.attention.motion import OwnMotion
from .detector import REGIONS_WORK, Detector
from .scene import Task

PERSISTENT = 112  # the history that three frames of motion in a row exceed
FIT_WORK, UPDATE_WORK, OUTLINE_WORK = 12, 20, 15  # a macroblock


class ObjectDetector(Detector):
    interval = 1  # frames

    def run(self) -> Task:
        scene, motion, cuts = self.scene, OwnMotion(self.picture), 0
        fewest = 3 + scene.macroblocks // 100  # 8x8 blocks
        yield  # the first frame has no vectors
        while True:
            yield from scene.pay(FIT_WORK * scene.macroblocks)
            field = scene.core.motion_field()
            motion.fit_camera(field)
            yield from scene.pay(UPDATE_WORK * scene.macroblocks)
            if cuts != self.picture.cuts:
                cuts = self.picture.cuts
                motion.forget()
            motion.update(field)
            yield from scene.pay(OUTLINE_WORK * scene.macroblocks + REGIONS_WORK)
            self.show(self.outline(motion.history, 8, PERSISTENT, fewest))
            yield from scene.rest(self.interval)
