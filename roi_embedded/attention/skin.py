"""`skin`: macroblocks of the colour that the person in view has, in the light that there is."""

from .detector import REGIONS_WORK, Detector
from .scene import Task
from .weights import FULL_INTEREST, INTEREST_OF_SCORE

INTERVAL = 3  # the ring covers what moves in between


class SkinDetector(Detector):
    def run(self) -> Task:
        scene, picture = self.scene, self.picture
        cover = bytearray(scene.macroblocks)
        tone: tuple[int, ...] | None = None
        cuts = 0
        while True:
            yield from scene.pay_with_picture(2 * scene.small_area)
            picture.measure_light()
            seen = picture.skin_tone()
            if tone and seen and cuts == picture.cuts:
                tone = tuple((3 * old + new + 2) // 4 for old, new in zip(tone, seen, strict=True))
            else:
                tone, cuts = seen, picture.cuts

            yield from scene.pay(5 * scene.small_area + 20 * scene.macroblocks + REGIONS_WORK)
            if tone:
                picture.cover_skin(cover, *tone)
            else:
                cover = bytearray(scene.macroblocks)
            if self.zone.take_cover(cover):
                self.interest = self.zone.scores.translate(INTEREST_OF_SCORE)
                self.regions = self.outline(FULL_INTEREST, 1)
            yield from scene.rest(INTERVAL)
