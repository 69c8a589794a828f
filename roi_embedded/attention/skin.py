"""`skin`: macroblocks of the colour that the person in view has, in the light that there is."""

from .context import Task
from .detector import REGIONS_WORK, Detector
from .weights import FULL_INTEREST, INTEREST_OF_SCORE

INTERVAL = 3  # the ring covers what moves in between


class SkinDetector(Detector):
    def steps(self) -> Task:
        context, picture = self.context, self.picture
        cover = bytearray(context.macroblocks)
        tone: tuple[int, ...] | None = None
        cuts = 0
        while True:
            yield from context.pay_with_picture(2 * context.small_area)
            picture.measure_light()
            seen = picture.skin_tone()
            if tone and seen and cuts == picture.cuts:
                tone = tuple((3 * old + new + 2) // 4 for old, new in zip(tone, seen, strict=True))
            else:
                tone, cuts = seen, picture.cuts

            yield from context.pay(5 * context.small_area + 20 * context.macroblocks + REGIONS_WORK)
            if tone:
                picture.cover_skin(cover, *tone)
            else:
                cover = bytearray(context.macroblocks)
            if self.zone.take_cover(cover):
                self.interest = self.zone.scores.translate(INTEREST_OF_SCORE)
                self.regions = self.outline(FULL_INTEREST, 1)
            yield from context.rest(INTERVAL)
