"""Rectangles in pixels, and ids that follow them from frame to frame."""

from collections.abc import Iterator, Sequence

Box = tuple[int, int, int, int]  # x, y, width, height
Tagged = tuple[int, int, int, int, int]  # the same, and an id

MEMORY = 30  # frames for which a region that has gone, or stands still, can reclaim its id


def shared_area(first: Sequence[int], second: Sequence[int]) -> int:
    width = min(first[0] + first[2], second[0] + second[2]) - max(first[0], second[0])
    height = min(first[1] + first[3], second[1] + second[3]) - max(first[1], second[1])
    return width * height if width > 0 and height > 0 else 0


def clipped(box: Sequence[int], width: int, height: int) -> Box:
    """The part of a box inside the picture, which has no area if there is none."""
    left, top = max(box[0], 0), max(box[1], 0)
    right, bottom = min(box[0] + box[2], width), min(box[1] + box[3], height)
    return left, top, max(right - left, 0), max(bottom - top, 0)


class Identities:
    """Gives each box the id of the earlier one that it overlaps most."""

    def __init__(self, ids: Iterator[int]) -> None:
        self._ids = ids
        self._known: dict[int, tuple[Box, int]] = {}  # id: its last box, and the frame of it

    def tag(self, boxes: list[Box], frame: int) -> list[Tagged]:
        known = {id: seen for id, seen in self._known.items() if frame - seen[1] <= MEMORY}
        pairs = [
            (-area, id, index)
            for id, (before, _) in known.items()
            for index, box in enumerate(boxes)
            if (area := shared_area(before, box))
        ]
        chosen: dict[int, int] = {}
        for _, id, index in sorted(pairs):
            if index not in chosen and id not in chosen.values():
                chosen[index] = id
        tagged = [(*box, chosen.get(index) or next(self._ids)) for index, box in enumerate(boxes)]
        self._known = known | {box[4]: (box[:4], frame) for box in tagged}
        return tagged
