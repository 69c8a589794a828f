"""Follows the background model's subjects from look to look, and through their pauses.

Times are in frames at 30 a second. The constants were chosen on hall, road and container.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from .._core.attention.background import Background, Subject
from .boxes import Box, around, clipped, grown, shared_area
from .detector import MAX_REGIONS

MAX_PARTS = 24
GAP_SHARE = 32  # of the picture's height: parts so close belong together
SMALL_SHARE = 100  # of its area
# A ship or a shadow creeps. A subject proves itself when some of it moves briskly, twice.
BRISK_SHARE, PROOFS = 32, 2
MAX_GROWTH = 4  # between looks, unless brisk: a bird that passes a ship does not make it a subject
BLINK = 6  # how long a subject is kept when it has vanished,
REST = 300  # when it has stood until it became background,
LINGER = 45  # and for each proof, when it has only stirred where it was


@dataclass(slots=True)
class Group:
    """Parts that lie close together, as the head, trunk and legs of one person do."""

    box: Box
    size: int  # the counts are of cells, as in `Subject`
    brisk: int
    absorbed: int


@dataclass(slots=True)
class Track:
    box: Box
    id: int
    home: Box | None  # around where it first stirred, until it leaves there
    proofs: int = 0
    until: int = 0  # when it is dropped, unless seen again
    lead: tuple[int, int] = (0, 0)  # pixels that it goes from one look to the next
    has_shape: bool = True  # whether the cells that differ show all of it


class Tracker:
    def __init__(self, width: int, height: int, ids: Iterator[int]) -> None:
        self._size, self._ids = (width, height), ids
        self._gap = max(height // GAP_SHARE, 4)
        self.tracks: list[Track] = []

    def proven(self) -> list[Track]:
        return [track for track in self.tracks if track.proofs >= PROOFS][:MAX_REGIONS]

    def follow(self, background: Background, now: int) -> None:
        seen: dict[int, Track] = {}
        for group in _grouped(background.subjects, self._gap)[:MAX_REGIONS]:
            is_brisk = group.brisk >= max(background.fewest // 2, group.size // BRISK_SHARE)
            track = self._track_of(group, is_brisk, seen)
            track.proofs += is_brisk
            self._settle(track, group, now)
            seen[track.id] = track
        tracks = list(seen.values())
        for track in self.tracks:
            if now <= track.until and not any(_is_within(track.box, t.box) for t in tracks):
                track.has_shape, track.lead = not track.home, (0, 0)
                tracks.append(track)
        self.tracks = tracks[: 2 * MAX_REGIONS]

    def _track_of(self, group: Group, is_brisk: bool, taken: dict[int, Track]) -> Track:
        near = grown(group.box, self._gap)
        least_area = 0 if is_brisk else _area(group.box) // MAX_GROWTH
        kin = [t for t in self.tracks if shared_area(t.box, near) and _area(t.box) >= least_area]
        kin.sort(key=lambda t: (t.id in taken, -t.proofs, -shared_area(t.box, near)))
        if kin and kin[0].id not in taken:
            _move(kin[0], group)
            return kin[0]
        # What first stirs away from the picture's sides was there all along.
        track = Track(
            group.box, next(self._ids), near if clipped(near, *self._size) == near else None
        )
        if kin and group.brisk:  # one of two who have parted
            track.proofs, track.home = min(kin[0].proofs, PROOFS), None
        return track

    def _settle(self, track: Track, group: Group, now: int) -> None:
        if track.home and not shared_area(track.home, group.box):
            track.home = None
        track.has_shape, track.until = True, now + BLINK
        if track.home:
            track.until += min(LINGER * track.proofs, REST)
            # Only a part of a small animal may have moved, such as its head.
            if SMALL_SHARE * _area(group.box) < self._size[0] * self._size[1]:
                track.box, track.has_shape = around(track.box, track.home), False
        if 3 * group.absorbed > group.size:
            track.until = now + REST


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


def _area(box: Box) -> int:
    return box[2] * box[3]


def _is_within(inner: Box, outer: Box) -> bool:
    return 2 * shared_area(inner, outer) > _area(inner)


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
