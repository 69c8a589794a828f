"""Decides from the background model whether something is moving where the user watches."""

from typing import Any

from .._core.attention.background import Background, Subject
from ..attention.boxes import Box, Identities, clipped, shared_area
from ..attention.detector import MAX_REGIONS
from ..errors import SettingsError
from ..frames import FrameReader
from ..result import Region
from ..settings import Settings
from .settings import DEFAULT_SENSITIVITY, MotionSettings

LOOK_INTERVAL = 0.095  # seconds: every third frame at 30 a second, whatever the rounding
# A subject must be seen again, which a raindrop or a damaged frame is not, unless frames are so
# far apart that it may have gone by then.
LONE_LOOK = 0.4
SETTLING_MS = 750  # in which the model learns what always moves, and nothing starts an event


class Lookout:
    def __init__(self, picture: Settings, settings: MotionSettings) -> None:
        settings.check_inside(picture.width, picture.height)
        self.background = Background(*picture.even_size)
        if not self.background.watch(tuple(settings.zones), tuple(settings.ignore)):
            raise SettingsError("the ignored areas leave nothing of the picture to watch")
        # Each 50 of sensitivity halves the contrast and the size that a subject needs.
        caution = 2 ** (1 - settings.sensitivity / DEFAULT_SENSITIVITY)
        self.background.set_caution(round(16 * caution))
        self.background.settling_ms = SETTLING_MS
        self._size = picture.width, picture.height
        self._reader = FrameReader(picture)
        self._identities = Identities(iter(range(1, 2**31)))
        self._looked: float | None = None
        self._boxes: list[Box] = []
        self.stirred_at: float | None = None  # the first of the looks in a row that saw motion
        self.regions: list[Region] = []  # what moves, once that is sure

    def look(self, frame: Any, time: float) -> bool:
        """Looks if it is time to. Returns whether it saw motion, and is sure of it."""
        elapsed = 0.0 if self._looked is None else time - self._looked
        if self._looked is not None and elapsed < LOOK_INTERVAL:
            return False
        background = self.background
        background.look(self._reader.i420(frame), round(1000 * min(elapsed, 3600)))
        self._looked = time

        needed = background.fewest
        # What came at the last look need not move again: it is enough that it is still there.
        is_awaited = self.stirred_at is not None and not self.regions
        moving = [s for s in background.subjects if s.moved >= needed]
        if is_awaited and not moving:
            moving = [s for s in background.subjects if s.watched >= needed and self._was_at(s)]
        moving.sort(key=lambda subject: -subject.size)
        boxes = [subject.box for subject in moving[:MAX_REGIONS]]
        if background.is_lost:
            boxes = [(0, 0, *self._size)]
        self._boxes = boxes
        if not boxes:
            self.stirred_at, self.regions = None, []
            return False
        is_sure = self.stirred_at is not None or elapsed >= LONE_LOOK or background.is_lost
        if self.stirred_at is None:
            self.stirred_at = time
        if is_sure:
            inside = [clipped(box, *self._size) for box in boxes]
            self.regions = [Region(*box) for box in self._identities.tag(inside, background.looks)]
        return is_sure

    def _was_at(self, subject: Subject) -> bool:
        return any(shared_area(subject.box, box) for box in self._boxes)
