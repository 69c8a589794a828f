"""Whoever moves before a fixed camera: found by the background model, and kept while still."""

from dataclasses import dataclass

from .._core.attention.background import Background, Subject
from .boxes import Box, around, clipped, grown, shared_area
from .choice import Choice
from .detector import MAX_REGIONS, Detector
from .scene import CLOCK_RATE, Scene, Task

INTERVAL = 4  # frames between looks, while there is a subject or may soon be one
RARE_INTERVAL = 15  # while the camera moves
INCOME_SHARE = 0.6  # of what looking may spend, so that a search for faces gets its turn
TAKE_WORK, COMPARE_WORK, LEARN_WORK = 1, 2, 1  # a cell
BLOB_WORK = 40  # a cell that differs
TRACK_WORK = 4000  # a subject

# Percent of tremor. Fixed cameras give under 10, or 20 with a crowd
# before them; one in a hand or a car gives 30 and more.
STEADY, SHAKY = 15, 25
RISE_MS, FALL_MS = 400, 2000  # of its average: a camera that has moved may well move again
MAX_PARTS = 24
BRISK_SHARE = 8  # a subject proves itself when an eighth of it moves briskly,
PROOFS = 2  # at this many looks
MAX_GROWTH = 4  # between looks, unless brisk: a bird that passes a ship does not make it one
BLINK, REST = 6, 300  # frames that a subject is kept when it has vanished; when it has come to rest


@dataclass(slots=True)
class Group:
    """Parts that lie close together, as the head, trunk and legs of one person do."""

    box: Box
    size: int
    brisk: int
    absorbed: int


@dataclass(slots=True)
class Track:
    box: Box
    id: int
    proofs: int = 0
    until: int = 0  # when it is dropped, unless seen again
    lead: tuple[int, int] = (0, 0)  # pixels that it goes from one look to the next


class SubjectDetector(Detector):
    def __init__(self, scene: Scene, choice: Choice) -> None:
        super().__init__(scene, choice)
        self.is_steady = True  # whether the camera is
        self.cover = bytearray(scene.macroblocks)  # of 255; replaced, never changed
        self._tremor = 0.0
        self._tracks: list[Track] = []

    def run(self) -> Task:
        scene, looked, looks = self.scene, 0, 0
        own = Background(self.picture.width, self.picture.height)
        while True:
            background = scene.shared_background or own
            if background is own:
                elapsed_ms, looked = 1000 * (scene.clock - looked) // CLOCK_RATE, scene.clock
                yield from self._look(own, elapsed_ms)
            if background.looks != looks:
                looks = background.looks
                yield from scene.pay(TRACK_WORK * len(self._tracks))
                self._judge_camera(background)
                self._follow(background)
                self._report(background)
            cost = (TAKE_WORK + COMPARE_WORK + LEARN_WORK) * own.cell_count
            affordable = int(cost / (INCOME_SHARE * scene.income + 1)) * scene.tick
            self.due = looked + max(INTERVAL if self.is_steady else RARE_INTERVAL, affordable)
            yield

    def _look(self, background: Background, elapsed_ms: int) -> Task:
        scene, cells = self.scene, background.cell_count
        yield from scene.pay(TAKE_WORK * cells)
        background.take(scene.frame, elapsed_ms)
        yield from scene.pay(COMPARE_WORK * cells)
        background.compare()
        yield from scene.pay(LEARN_WORK * cells)
        background.find_subjects()
        background.learn()

    def _judge_camera(self, background: Background) -> None:
        gap = background.tremor - self._tremor
        self._tremor += gap * min(background.elapsed_ms / (RISE_MS if gap > 0 else FALL_MS), 1)
        self.is_steady = self._tremor <= (SHAKY if self.is_steady else STEADY)
        if background.is_lost or not self.is_steady:
            self._tracks = []

    def _follow(self, background: Background) -> None:
        now, old = self.scene.clock, self._tracks
        gap = max(self.picture.height // 32, 4)
        tracks: list[Track] = []
        groups = _grouped(background.subjects, gap) if self.is_steady else []
        for group in groups[:MAX_REGIONS]:
            is_brisk = group.brisk >= max(background.fewest, group.size // BRISK_SHARE)
            near = grown(group.box, gap)
            mine = [t for t in old if shared_area(t.box, near) and (is_brisk or _fits(group, t))]
            if mine:
                track = max(mine, key=lambda t: (t.proofs, shared_area(t.box, near)))
                old.remove(track)
                _move(track, group)
            else:
                track = Track(group.box, next(self.scene.ids))
            track.proofs = min(track.proofs + is_brisk, PROOFS)
            track.until = now + (REST if 3 * group.absorbed > group.size else BLINK)
            tracks.append(track)
        tracks += [
            track
            for track in old
            if now <= track.until and not any(_is_within(track.box, t.box) for t in tracks)
        ]
        self._tracks = tracks[: 2 * MAX_REGIONS]

    def _report(self, background: Background) -> None:
        proven = [track for track in self._tracks[:MAX_REGIONS] if track.proofs >= PROOFS]
        if not proven and not self.regions:
            return
        size = self.picture.width, self.picture.height
        self.cover = bytearray(self.scene.macroblocks)
        for track in proven:
            background.paint(self.cover, track.box, *track.lead)
        self.regions = [(*clipped(track.box, *size), track.id) for track in proven]


def _grouped(subjects: list[Subject], gap: int) -> list[Group]:
    """The liveliest first, since that one keeps the id when a subject splits."""
    groups: list[Group] = []
    parts = sorted((s for s in subjects if not s.is_ghost), key=lambda s: -s.size)
    for part in parts[:MAX_PARTS]:
        x, y, width, height = part.box
        near = x - gap // 2, y - 2 * gap, width + gap, height + 4 * gap
        group = Group(part.box, part.size, part.brisk, part.absorbed)
        for other in [other for other in groups if shared_area(other.box, near)]:
            groups.remove(other)
            group = Group(
                around(group.box, other.box),
                group.size + other.size,
                group.brisk + other.brisk,
                group.absorbed + other.absorbed,
            )
        groups.append(group)
    return sorted(groups, key=lambda group: -group.brisk)


def _fits(group: Group, track: Track) -> bool:
    return group.box[2] * group.box[3] <= MAX_GROWTH * track.box[2] * track.box[3]


def _is_within(inner: Box, outer: Box) -> bool:
    return 2 * shared_area(inner, outer) > inner[2] * inner[3]


def _move(track: Track, group: Group) -> None:
    left, width, across = _span(track.box[0], track.box[2], group.box[0], group.box[2], group)
    top, height, down = _span(track.box[1], track.box[3], group.box[1], group.box[3], group)
    track.box, track.lead = (left, top, width, height), (across, down)


def _span(start: int, length: int, new: int, new_length: int, group: Group) -> tuple[int, int, int]:
    """Along one axis: the box's new start and length, and how far it has gone.

    It has gone only as far as both its ends have. Beyond that an end goes out at once and comes
    in slowly, since a part that stands still or matches the background is missed for a while.
    """
    end, new_end = start + length, new + new_length
    moves = new - start, new_end - end
    gone = min(moves, key=abs) if moves[0] * moves[1] > 0 else 0
    start, end = start + gone, end + gone
    if group.brisk:
        start, end = start + (new - start + 3) // 4, end - (end - new_end + 3) // 4
    start, end = min(start, new), max(end, new_end)
    return start, end - start, gone
