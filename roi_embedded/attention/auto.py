"""`auto`: the five-class scoreboard over one spatial map and one temporal map."""

from .._core.attention.scoreboard import Zone, least, sums
from .boxes import Tagged
from .choice import Choice
from .detector import Detector
from .face import FaceDetector
from .objects import ObjectDetector
from .rhythm import RhythmDetector
from .saliency import SaliencyDetector
from .scene import Scene, Task
from .weights import INTEREST_OF_CLASS

# With less work a macroblock than this for looking, the encoder hardly searches, and its vectors
# say little.
VECTORS_INCOME = 60
MAX_MOVING_SHARE = 3  # motion in more than a third of the picture singles nothing out


class AutoDetector(Detector):
    """Faces are the spatial evidence, or without them the salient part of what moves.

    Saliency and skin by themselves are no evidence: every picture has some of both.
    """

    def __init__(self, scene: Scene, choice: Choice) -> None:
        super().__init__(scene, choice)
        self._face = FaceDetector(scene, choice)
        self._objects = ObjectDetector(scene, choice)
        self._rhythm = RhythmDetector(scene, choice)
        self._saliency = SaliencyDetector(scene, choice)
        self._objects.interval, self._saliency.interval = 3, 30
        self._salient = Zone(self.picture.columns, self.picture.rows)

    def run(self) -> Task:
        face = self._face
        while True:
            face.look()
            moving = self._moving()
            changed = self.zone.take_boxes(moving)
            if face.regions:
                # A face that is being tracked is temporal evidence too, even while it is still.
                temporal = least(self.zone.scores, face.zone.scores)
                self.interest = sums(face.zone.scores, temporal).translate(INTEREST_OF_CLASS)
            elif moving or changed or self.regions:
                self.interest = sums(self._standing_out(moving), self.zone.scores).translate(
                    INTEREST_OF_CLASS
                )
            self.regions = face.regions + moving
            yield

    def _moving(self) -> list[Tagged]:
        scene = self.scene
        has_vectors = scene.income >= VECTORS_INCOME * scene.macroblocks
        motion = self._objects if has_vectors else self._rhythm
        motion.look()
        area = sum([region[2] * region[3] for region in motion.regions])
        return motion.regions if MAX_MOVING_SHARE * area <= 256 * scene.macroblocks else []

    def _standing_out(self, moving: list[Tagged]) -> bytearray:
        if moving:
            self._saliency.look()
        inside = self.zone.scores.translate(b"\xff".ljust(256, b"\0"))
        self._salient.take_cover(least(self._saliency.interest, inside))
        return self._salient.scores
