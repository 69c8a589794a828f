"""`face`: a rare search of the whole picture, CAMSHIFT each frame, and a check now and then."""

from dataclasses import dataclass

from .._core.attention.camshift import FOLLOW_WORK, LEARN_WORK, Camshift
from .._core.attention.face_search import CLIMB_WORK, FaceSearch
from .boxes import Box, clipped, shared_area
from .choice import Choice
from .detector import MAX_REGIONS, Detector
from .face_model import FOUND, KEPT, MEASURES
from .scene import Scene, Task

DOUBT_INTERVAL = 6  # between checks, after one has failed
MAX_DOUBTS = 12  # that a face outlasts, as while a head is turned away
BOX_SIZE = 18  # sixteenths of the window, which ends just inside the face
SURE = 40  # of the first score, for each further doubt allowed
LOST = 35  # percent of a face's colours still in its window
MAX_CANDIDATES = 6  # of a search, beyond the faces known
SUM_WORK = 8  # a pixel


@dataclass(slots=True)
class Face:
    window: Camshift
    id: int
    checked: int  # the time of the last check
    score: int = 0  # at that check
    doubts: int = 0  # from checks failed in a row; a bad failure counts twice
    patience: int = 6  # the doubts allowed: a good first score and each check passed earn more
    is_marked: bool = False  # the user's word needs no check

    @property
    def box(self) -> Box:
        """In sixteenths of a reduced pixel."""
        window = self.window
        return window.x - window.side // 2, window.y - window.side // 2, window.side, window.side


class FaceDetector(Detector):
    check_interval = 6
    # Searches follow each other closely after a cut or a loss, and then ever less, down to these.
    search_interval, search_interval_with_faces = 20, 45

    def __init__(self, scene: Scene, choice: Choice) -> None:
        super().__init__(scene, choice)
        self._faces: list[Face] = []
        self._mark = choice.mark and clipped(choice.mark, self.picture.width, self.picture.height)
        self._found = round(FOUND * choice.sensitivity)
        self._kept = self._found + KEPT - FOUND
        self._model = list(MEASURES.values())
        self._next_search = 1
        self._searching = self._search()

    def look(self) -> None:
        super().look()
        next(self._searching)
        if self._faces or self.regions:
            picture, regions = self.picture, []
            for face in self._faces:
                window, step = face.window, picture.step
                side = window.side * step * BOX_SIZE >> 8
                x, y = (window.x * step >> 4) - side // 2, (window.y * step >> 4) - side // 2
                box = (x, y, side, side)
                regions.append((*clipped(box, picture.width, picture.height), face.id))
            self.show(regions)

    def run(self) -> Task:
        scene, nearby, cuts = self.scene, FaceSearch(self.picture, self._model), self.picture.cuts
        if self._mark:
            yield from self._take_mark(*(16 * v // self.picture.step for v in self._mark))
        while True:
            yield
            is_cut, cuts = cuts != self.picture.cuts, self.picture.cuts
            if is_cut:
                self._next_search = 1
            for face in self._faces.copy():
                yield from scene.pay_with_picture(FOLLOW_WORK)
                seen = face.window.follow()
                in_doubt = is_cut or seen < LOST
                interval = DOUBT_INTERVAL if face.doubts else self.check_interval
                if in_doubt or scene.clock - face.checked >= interval:
                    yield from self._check(face, nearby, in_doubt)

    def _take_mark(self, x: int, y: int, width: int, height: int) -> Task:
        yield from self.scene.pay_with_picture(LEARN_WORK)
        self._add(x + width // 2, y + height // 2, (width + height) // 2).is_marked = True

    def _add(self, x: int, y: int, side: int) -> Face:
        face = Face(Camshift(self.picture), next(self.scene.ids), self.scene.clock)
        face.window.learn(x, y, side)
        self._faces.append(face)
        return face

    def _check(self, face: Face, nearby: FaceSearch, in_doubt: bool) -> Task:
        """Puts the window back on the eyes and mouth, as colour alone drifts to neck and hair."""
        face.checked = self.scene.clock
        x, y, side, _ = ((value + 8) >> 4 for value in face.box)
        margin = side // 4 + 1
        yield from self._read(nearby, x - margin, y - margin, x + side + margin, y + side + margin)
        yield from self.scene.pay(CLIMB_WORK + LEARN_WORK)
        score, x, y, side = nearby.climb(x, y, side)
        self.scene.left += CLIMB_WORK - nearby.work
        if score >= (self._found if in_doubt else self._kept):
            # A sure match is taken as it is; a poor one only halfway.
            window, trust = face.window, 2 if score >= self._found else 1
            window.learn(
                window.x + (16 * x + 8 * side - window.x) * trust // 2,
                window.y + (16 * y + 8 * side - window.y) * trust // 2,
                window.side + (16 * side - window.side) * trust // 4,
            )
        face.score = score
        if score >= self._found or face.is_marked:
            face.doubts, face.patience = 0, min(face.patience + 2, MAX_DOUBTS)
        else:
            face.doubts += 1 if score >= self._kept else 2
            if face.doubts > 1:
                self._next_search = min(self._next_search, self.check_interval)
        is_lost = (in_doubt and score < self._found) or face.doubts > face.patience
        older = (other for other in self._faces if other.id < face.id)
        if is_lost or any(_same(face.box, other.box) for other in older):
            self._faces.remove(face)
            self._next_search = 1

    def _read(self, search: FaceSearch, left: int, top: int, right: int, bottom: int) -> Task:
        """Sums an area, in as many frames as it takes."""
        scene, row = self.scene, 0
        width, height = search.choose_area(left, top, right, bottom)
        while row < height:
            yield from scene.pay_with_picture(SUM_WORK * width)
            count = min(1 + scene.left // (SUM_WORK * width), height - row)
            scene.left -= (count - 1) * SUM_WORK * width
            search.sum_rows(row, count)
            row += count

    def _search(self) -> Task:
        scene, picture, search = self.scene, self.picture, FaceSearch(self.picture, self._model)
        while True:
            yield from scene.pay_with_picture(scene.small_area // 3)
            picture.measure_light()
            cuts = picture.cuts
            yield from self._read(search, 0, 0, picture.small_width, picture.small_height)
            has_ended = False
            while not has_ended:  # large faces come first, and need not wait for the small
                candidates: list[tuple[int, int, int, int]] = []
                yield from scene.pay(search.least_work)
                scene.left += search.least_work
                has_ended = search.scan(scene.left, self._kept, candidates)
                scene.left -= search.work
                if cuts != picture.cuts:  # the sums are of a scene that has gone
                    break
                yield from self._admit(search, candidates)

            ended = scene.clock
            while scene.clock - ended < self._next_search:
                yield
            longest = self.search_interval_with_faces if self._faces else self.search_interval
            is_sure = self._faces and not any(face.doubts for face in self._faces)
            self._next_search = longest if is_sure else min(3 * self._next_search + 2, longest)

    def _admit(self, search: FaceSearch, candidates: list[tuple[int, int, int, int]]) -> Task:
        """Refines the best windows. A mouth and nostrils look like a face, so none may nest."""
        tried: list[Box] = []
        limit = len(self._faces) + MAX_CANDIDATES
        for _, x, y, side in sorted(candidates, reverse=True):
            box = (16 * x, 16 * y, 16 * side, 16 * side)
            if len(tried) == limit:
                break
            if any(_same(box, other) for other in tried):
                continue
            yield from self.scene.pay(CLIMB_WORK + LEARN_WORK)
            score, x, y, side = search.climb(x, y, side)
            self.scene.left += CLIMB_WORK - search.work
            tried.append(box)
            if score < self._found:
                continue
            known = next((face for face in self._faces if _same(box, face.box)), None)
            window = (16 * x + 8 * side, 16 * y + 8 * side, 16 * side)
            if not known and len(self._faces) < MAX_REGIONS:
                face = self._add(*window)
                face.score = score
                face.patience = min(face.patience + (score - self._found) // SURE, MAX_DOUBTS)
            elif known and score > known.score and 5 * window[2] > 4 * known.window.side:
                known.window.learn(*window)
                known.score, known.doubts = score, 0


def _same(first: Box, second: Box) -> bool:
    """Whether two windows share more than a third of the smaller."""
    return 3 * shared_area(first, second) > min(first[2], second[2]) ** 2
