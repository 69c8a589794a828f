"""What every detector is: something that keeps a map of interest, one byte a macroblock."""

from abc import ABC, abstractmethod

from .._core.attention.scoreboard import Zone, clusters
from .boxes import Box, Identities, Tagged, clipped
from .choice import Choice
from .scene import Scene, Task
from .weights import INTEREST_OF_SCORE

MAX_REGIONS = 8  # that a detector reports: the largest
REGIONS_WORK = 5000


class Detector(ABC):
    def __init__(self, scene: Scene, choice: Choice) -> None:
        self.scene = scene
        self.picture = scene.picture
        self.zone = Zone(self.picture.columns, self.picture.rows)
        self.interest = bytearray(scene.macroblocks)  # replaced, never changed
        self.regions: list[Tagged] = []
        self.due = 0  # before this time the detector has nothing to do
        self._identities = Identities(scene.ids)
        self._task = self.run()

    @abstractmethod
    def run(self) -> Task:
        """Looks for ever, paying the scene for each step."""

    def look(self) -> None:
        """Does what this frame affords."""
        next(self._task)

    def show(self, regions: list[Tagged]) -> None:
        """Makes these rectangles the detector's result."""
        if regions != self.regions:
            self.regions = regions
            if self.zone.take_boxes(regions):
                self.interest = self.zone.scores.translate(INTEREST_OF_SCORE)

    def tag(self, boxes: list[Box]) -> list[Tagged]:
        inside = [clipped(box, self.picture.width, self.picture.height) for box in boxes]
        return self._identities.tag(inside, self.scene.clock)

    def outline(self, threshold: int, fewest: int) -> list[Tagged]:
        """The largest clusters of macroblocks with this much interest."""
        found = clusters(self.interest, self.picture.columns, threshold, fewest)
        found.sort(key=lambda cluster: -cluster[4])
        boxes = [(16 * x, 16 * y, 16 * w, 16 * h) for x, y, w, h, _ in found[:MAX_REGIONS]]
        return self.tag(boxes)
