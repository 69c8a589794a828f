"""`saliency`: regions that stand out by contrast, size, shape, position and foreground."""

from .._core.attention.saliency import Saliency
from .detector import REGIONS_WORK, Detector
from .scene import Task
from .weights import FULL_INTEREST, INTEREST_OF_SHARE

BLEND = 6  # sixteenths of each result: segments come and go with noise, and weights must not
SALIENT = FULL_INTEREST // 2  # the interest from which macroblocks are reported as a region
STAGE_WORK = 22  # a cell


class SaliencyDetector(Detector):
    interval = 6

    def run(self) -> Task:
        scene, saliency, cuts = self.scene, Saliency(self.picture), -1
        work = STAGE_WORK * saliency.count
        shares = bytearray(scene.macroblocks)
        while True:
            yield from scene.pay_with_picture(work)
            share, cuts = BLEND if cuts == self.picture.cuts else 16, self.picture.cuts
            saliency.split()
            for stage in (saliency.merge, saliency.absorb, saliency.survey, saliency.rate):
                yield from scene.pay(work)
                stage()
            yield from scene.pay(50 * scene.macroblocks + REGIONS_WORK)
            saliency.blend_into(shares, share)
            self.interest = shares.translate(INTEREST_OF_SHARE)
            self.regions = self.outline(SALIENT, 2)
            yield from scene.rest(self.interval)
