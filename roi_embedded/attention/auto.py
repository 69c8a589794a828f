"""`auto`: faces and heads first, then the bodies of whoever moves, and else nothing."""

from collections.abc import Sequence

from .._core.attention.scoreboard import Zone, greatest
from .boxes import Tagged, shared_area
from .choice import Choice
from .context import DetectorContext, Task
from .detector import Detector
from .face import FaceDetector
from .objects import ObjectDetector
from .subjects import SubjectDetector
from .weights import zone_table

# The rings cover what moves between runs, so `auto` follows faces five times a second, and twice
# as often while one is lively.
FACE_INTERVAL = 6
LIVELY = 16  # a face that moves by a sixteenth of its width between runs
LEAVING = 20  # frames before a face reaches a side: viewers then look at what is coming in
SCORE_WORK = 10_000
IDLE_THRIFT = 3  # under a budget, searching an empty scene costs picture quality,
HOPE = 150  # so it slows down after this many frames
# With less work a macroblock than this for detectors, the encoder hardly searches, and its vectors
# say little.
VECTORS_INCOME = 30

MAX_SUBJECTS = 3
CLUTTER_MEMORY = 60  # frames: more than that is the scenery going by, which does not stop soon
MAX_MOVING_SHARE = 3  # motion in more than a third of the picture singles nothing out
MIN_SUBJECT_SHARE = 200  # a subject fills at least this part of the picture,
RIM = 10  # and keeps a tenth of the width from its sides

# Interest inside a zone and in the ring around it. On hall and road, a body's costs the whole frame
# what the true mask does at full interest. Beside a face in close-up, a body is nearly scenery.
HEAD, BODY = zone_table(250, 41), zone_table(216, 41)
FACE_IN_CLOSE_UP, BODY_IN_CLOSE_UP = BODY, zone_table(41, 0)
CLOSE_UP = 6  # a face higher than a sixth of the picture
MIN_HEAD = 22  # pixels: wherever it falls, some macroblock has enough of it
HEAD_SHARE = 4  # of an upright subject's height


class AutoDetector(Detector):
    """Saliency and skin are no evidence of a subject: every picture has some of both."""

    def __init__(self, context: DetectorContext, choice: Choice) -> None:
        super().__init__(context, choice)
        self._face = FaceDetector(context, choice)
        self._face.check_interval = 3 * FACE_INTERVAL
        self._face.search_interval, self._face.search_interval_with_faces = (
            10 * FACE_INTERVAL,
            25 * FACE_INTERVAL,
        )
        self._subjects = SubjectDetector(context, choice)
        self._objects = ObjectDetector(context, choice)
        self._objects.subjects_only = True
        self._bodies = Zone(self.picture.columns, self.picture.rows)
        self._cluttered = -CLUTTER_MEMORY
        self._travels: dict[int, int] = {}  # each face's way across, over the last LEAVING frames

    def steps(self) -> Task:
        context, subjects = self.context, self._subjects
        ran_at = faces_due = hoped = 0
        cover = subjects.cover
        faces: list[Tagged] = []
        objects: list[Tagged] = []
        while True:
            if subjects.due <= context.clock:
                subjects.run()
            if faces_due <= context.clock:
                context.is_waiting = False
                faces, is_lively = self._faces(context.clock - ran_at)
                objects = [] if subjects.is_steady else self._moving_in_scene(faces)
                ran_at = context.clock
                if not context.is_waiting:
                    faces_due = context.clock + (
                        FACE_INTERVAL // 2 if is_lively or objects else FACE_INTERVAL
                    )
            bodies = subjects.regions if subjects.is_steady else objects
            if faces + bodies != self.regions or cover != subjects.cover:
                context.left -= min(SCORE_WORK, context.left)
                self._score(faces, bodies)
                self.regions, cover = faces + bodies, subjects.cover
            if self.regions or subjects.is_steady:
                hoped = context.clock
            context.thrift = 1 if context.clock < hoped + HOPE else IDLE_THRIFT
            self.due = min(subjects.due, faces_due)
            yield

    def _score(self, faces: list[Tagged], bodies: list[Tagged]) -> None:
        is_close_up = any(CLOSE_UP * face[3] > self.picture.height for face in faces)
        heads: list[Sequence[int]] = [*faces]
        for x, y, width, height, _ in () if is_close_up else bodies:
            if 4 * height > 5 * width and not any(
                shared_area(f, (x, y, width, height)) for f in faces
            ):
                side = max(min(width, height // HEAD_SHARE), MIN_HEAD)
                heads.append((x + (width - side) // 2, y, side, side))
        self.zone.take_boxes(heads)
        if self._subjects.is_steady:
            self._bodies.take_cover(self._subjects.cover)
        else:
            self._bodies.take_boxes(bodies)
        self.interest = greatest(
            self.zone.scores.translate(FACE_IN_CLOSE_UP if is_close_up else HEAD),
            self._bodies.scores.translate(BODY_IN_CLOSE_UP if is_close_up else BODY),
        )

    def _faces(self, frames: int) -> tuple[list[Tagged], bool]:
        """The faces that are staying in view, and whether any face is lively."""
        before, travels = {face[4]: face for face in self._face.regions}, self._travels
        self._face.run()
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

    def _moving_in_scene(self, faces: list[Tagged]) -> list[Tagged]:
        """What moves, other than the heads and shoulders that belong to the faces."""
        if self.context.income < VECTORS_INCOME * self.context.macroblocks:
            return []
        motion = self._objects
        motion.interval = 3 * FACE_INTERVAL if faces else FACE_INTERVAL // 2
        motion.run()
        if motion.count > MAX_SUBJECTS:
            self._cluttered = self.context.clock
        if self.context.clock < self._cluttered + CLUTTER_MEMORY:
            return []
        if len(faces) < len(self._face.regions):  # in a pan, old vectors mislead
            return []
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
        return subjects if is_clear else []
