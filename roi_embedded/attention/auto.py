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
MAX_SUBJECTS = 3
# The rings cover what moves between looks, so `auto` looks five times a second, and twice as
# often while a face moves by more than a sixteenth of its width.
PACE = 6
IDLE_THRIFT = 3  # under a budget, looking at nothing costs picture quality
MIN_SUBJECT_SHARE = 100  # a subject fills at least a hundredth of the picture
RIM = 10  # and keeps a tenth of the width from its sides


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
        self._face.check_interval = 3 * PACE
        self._face.search_interval, self._face.search_interval_with_faces = 60, 150
        self._saliency.interval = 90
        self._objects.subjects_only = True
        self._candidates: list[Tagged] = []
        self._subjects: list[Tagged] = []
        self._salient = Zone(self.picture.columns, self.picture.rows)

    def run(self) -> Task:
        scene, face = self.scene, self._face
        shown: list[Tagged] = []
        while True:
            before = face.regions
            face.look()
            self._objects.interval = 3 * PACE if face.regions else PACE
            moving = self._moving()
            changed = moving is not shown and self.zone.take_boxes(moving)
            shown = moving
            if face.regions:
                # A face that is being tracked is temporal evidence too, even while it is still.
                temporal = least(self.zone.scores, face.zone.scores)
                self.interest = sums(face.zone.scores, temporal).translate(INTEREST_OF_CLASS)
            elif moving or changed or self.regions:
                self.interest = sums(self._standing_out(moving), self.zone.scores).translate(
                    INTEREST_OF_CLASS
                )
            self.regions = face.regions + moving
            scene.thrift = 1 if self.regions else IDLE_THRIFT
            if not scene.is_waiting:
                is_lively = any(map(_has_moved, before, face.regions))
                self.due = scene.clock + (PACE // 2 if is_lively else PACE)
            yield

    def _moving(self) -> list[Tagged]:
        scene = self.scene
        has_vectors = scene.income >= VECTORS_INCOME * scene.macroblocks
        motion = self._objects if has_vectors else self._rhythm
        motion.look()
        if motion.regions is not self._candidates:
            self._candidates = motion.regions
            self._subjects = self._among(motion.regions)
        return self._subjects

    def _among(self, regions: list[Tagged]) -> list[Tagged]:
        """The few, clear subjects.

        Water and leaves move in many places, and a road passing by reaches the picture's rim.
        """
        width, height = self.picture.width, self.picture.height
        subjects, inner_area, outer_area = [], 0, 0
        for region in regions:
            x, y, across, down, _ = region
            if RIM * min(x, width - x - across) < width or RIM * (2 * y + down) < 4 * height:
                outer_area += across * down
            elif MIN_SUBJECT_SHARE * across * down >= width * height:
                inner_area += across * down
                subjects.append(region)
        is_clear = 2 * outer_area < inner_area and MAX_MOVING_SHARE * inner_area <= width * height
        return subjects if is_clear and len(subjects) <= MAX_SUBJECTS else []

    def _standing_out(self, moving: list[Tagged]) -> bytearray:
        if moving:
            self._saliency.look()
        inside = self.zone.scores.translate(b"\xff".ljust(256, b"\0"))
        self._salient.take_cover(least(self._saliency.interest, inside))
        return self._salient.scores


def _has_moved(before: Tagged, now: Tagged) -> bool:
    return 16 * (abs(now[0] - before[0]) + abs(now[1] - before[1])) > now[2]
