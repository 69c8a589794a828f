"""`saliency`: regions that stand out by contrast, size, shape, position and foreground."""

from .._core.attention.saliency import Saliency
from .context import Task
from .detector import REGIONS_WORK, Detector
from .weights import FULL_INTEREST, INTEREST_OF_SHARE

BLEND = 6  # sixteenths of each result: segments come and go with noise, and weights must not
SALIENT = FULL_INTEREST // 2  # the interest from which macroblocks are reported as a region
STAGE_WORK = 22  # a cell


class SaliencyDetector(Detector):
    interval = 6

    def steps(self) -> Task:
        context, saliency, cuts = self.context, Saliency(self.picture), -1
        work = STAGE_WORK * saliency.count
        shares = bytearray(context.macroblocks)
        while True:
            yield from context.pay_with_picture(work)
            share, cuts = BLEND if cuts == self.picture.cuts else 16, self.picture.cuts
            saliency.split()
            for stage in (saliency.merge, saliency.absorb, saliency.measure, saliency.rate):
                yield from context.pay(work)
                stage()
            yield from context.pay(50 * context.macroblocks + REGIONS_WORK)
            saliency.blend_into(shares, share)
            self.interest = shares.translate(INTEREST_OF_SHARE)
            self.regions = self.outline(SALIENT, 2)
            yield from context.rest(self.interval)
