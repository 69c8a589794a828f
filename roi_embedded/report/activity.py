"""A run's events, and where in the picture things moved. Memory stays bounded."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

MAX_LISTED = 50  # events
GRID = 32  # cells across the map of motion, and down it
BOX_FIELDS = ("x", "y", "width", "height")


@dataclass
class ListedEvent:
    start: float
    end: float
    box: Mapping[str, float] | None  # the largest thing that moved at its start


class Activity:
    def __init__(self) -> None:
        self.count = 0
        self.listed: list[ListedEvent] = []
        self.cells: Counter[tuple[int, int]] = Counter()  # frames with motion, by row and column

    def add(
        self, line: Mapping[str, Any], time: float, video: Mapping[str, float] | None
    ) -> dict[str, float]:
        """Returns the frame's values for the charts."""
        if line.get("recording") is None:
            return {}
        boxes = line.get("motion") or []
        if line.get("event") == "start":
            self.count += 1
            if self.count <= MAX_LISTED:
                largest = max(boxes, key=lambda box: box["width"] * box["height"], default=None)
                self.listed.append(ListedEvent(time, time, largest))
        if line["recording"] and 0 < self.count <= MAX_LISTED:
            self.listed[-1].end = time
        cells = {cell for box in boxes if video for cell in _cells(box, video)}
        self.cells.update(cells)
        return {"recording": line["recording"], "moving": len(cells) / GRID**2}


def _cells(box: Mapping[str, float], video: Mapping[str, float]) -> list[tuple[int, int]]:
    def covered(start: str, length: str) -> range:
        first, last = box[start], box[start] + max(box[length] - 1, 0)
        scale = GRID / video[length]
        return range(min(int(first * scale), GRID), min(int(last * scale) + 1, GRID))

    return [(row, column) for row in covered("y", "height") for column in covered("x", "width")]
