"""`auto`: the five-class scoreboard over one spatial map and one temporal map."""

from .._core.attention.scoreboard import Zone, least, sums
from .boxes import Tagged, shared_area
from .choice import Choice
from .detector import Detector
from .face import FaceDetector
from .objects import ObjectDetector
from .rhythm import RhythmDetector
from .saliency import SaliencyDetector
from .scene import Scene, Task
from .weights import INTEREST_OF_CLASS

# The rings cover what moves between looks, so `auto` looks five times a second, and twice as
# often while a face is lively. More would cost over a tenth of x264 veryfast's time at QCIF.
PACE = 6
LIVELY = 16  # a face that moves by a sixteenth of its width between looks
LEAVING = 20  # frames before a face reaches a side: viewers then look at what is coming in
IDLE_THRIFT = 3  # under a budget, looking at nothing costs picture quality
# With less work a macroblock than this for looking, the encoder hardly searches, and its vectors
# say little.
VECTORS_INCOME = 40

MAX_SUBJECTS = 3
MAX_MOVING_SHARE = 3  # motion in more than a third of the picture singles nothing out
MIN_SUBJECT_SHARE = 100  # a subject fills at least a hundredth of the picture,
RIM = 10  # and keeps a tenth of the width from its sides

_FULL_IF_INSIDE = b"\xff".ljust(256, b"\0")


class AutoDetector(Detector):
    """Faces are the spatial evidence, or without them the salient part of what moves.

    Saliency and skin by themselves are no evidence: every picture has some of both.
    """

    def __init__(self, scene: Scene, choice: Choice) -> None:
        super().__init__(scene, choice)
        self._face = FaceDetector(scene, choice)
        self._face.check_interval = 3 * PACE
        self._face.search_interval, self._face.search_interval_with_faces = 10 * PACE, 25 * PACE
        self._objects = ObjectDetector(scene, choice)
        self._objects.subjects_only = True
        self._rhythm = RhythmDetector(scene, choice)
        self._saliency = SaliencyDetector(scene, choice)
        self._saliency.interval = 15 * PACE
        self._spatial = Zone(self.picture.columns, self.picture.rows)
        self._temporal = self.zone
        self._travels: dict[int, int] = {}  # each face's way across, over the last LEAVING frames

    def run(self) -> Task:
        scene, looked = self.scene, 0
        while True:
            faces, is_lively = self._faces(scene.clock - looked)
            moving = self._moving(faces)
            if len(faces) < len(self._face.regions):  # in a pan, old vectors mislead
                moving = []
            if faces or moving or self.regions:
                self._score(faces, moving)
            looked, self.regions = scene.clock, faces + moving
            scene.thrift = 1 if self.regions else IDLE_THRIFT
            if not scene.is_waiting:
                self.due = scene.clock + (PACE // 2 if is_lively else PACE)
            yield

    def _score(self, faces: list[Tagged], moving: list[Tagged]) -> None:
        # A face that is being tracked is temporal evidence too, even while it is still.
        self._temporal.take_boxes(faces + moving)
        if faces:
            self._spatial.take_boxes(faces)
        else:
            if moving:
                self._saliency.look()
            inside = self._temporal.scores.translate(_FULL_IF_INSIDE)
            self._spatial.take_cover(least(self._saliency.interest, inside))
        classes = sums(self._spatial.scores, self._temporal.scores)
        self.interest = classes.translate(INTEREST_OF_CLASS)

    def _faces(self, frames: int) -> tuple[list[Tagged], bool]:
        """The faces that are staying in view, and whether any face is lively."""
        before, travels = {face[4]: face for face in self._face.regions}, self._travels
        self._face.look()
        self._travels, staying, is_lively = {}, [], False
        for face in self._face.regions:
            x, y, width, _, id = face
            old_x, old_y, old_width, _, _ = before.get(id, face)
            across = x - old_x + (width - old_width) // 2
            is_lively |= LIVELY * (abs(across) + abs(y - old_y)) > width
            travel = across + int(travels.get(id, 0) * max(LEAVING - frames, 0) / LEAVING)
            self._travels[id] = travel
            room = x if travel < 0 else self.picture.width - x - width
            if abs(travel) < max(room, width // 4):
                staying.append(face)
        return staying, is_lively

    def _moving(self, faces: list[Tagged]) -> list[Tagged]:
        """What moves, other than the heads and shoulders that belong to the faces."""
        has_vectors = self.scene.income >= VECTORS_INCOME * self.scene.macroblocks
        motion = self._objects if has_vectors else self._rhythm
        self._objects.interval = 3 * PACE if faces else PACE
        motion.look()
        subjects = self._clear_subjects(motion.regions) if motion.regions else []
        for x, y, width, height, _ in faces if subjects else ():
            bust = (x - width // 4, y - height // 4, 3 * width // 2, 2 * height)
            subjects = [subject for subject in subjects if not shared_area(subject, bust)]
        return subjects

    def _clear_subjects(self, regions: list[Tagged]) -> list[Tagged]:
        """Water and leaves move in many places, and a road passing by reaches the rim."""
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
