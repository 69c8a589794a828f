"""Decides from the background model whether something is moving where the user watches."""

import itertools
from typing import Any

from .._core.attention.background import Background
from ..attention.boxes import Box, Identities, clipped, shared_area
from ..attention.detector import MAX_REGIONS
from ..errors import SettingsError
from ..frames import FrameReader
from ..result import Region
from ..settings import Settings
from .settings import DEFAULT_SENSITIVITY, MotionSettings

SAMPLE_INTERVAL = 0.095  # seconds: every third frame at 30 a second, whatever the rounding
# A subject must be seen again, which a raindrop or a damaged frame is not, unless frames are so
# many seconds apart that it may have gone by then.
LONE_SAMPLE = 0.4
WINDY = 3  # with so many changed patches of scenery, a subject must be twice as large
SETTLING_MS = 750  # in which the model learns what always moves, and nothing starts an event


class MotionDetector:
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
        self._identities = Identities(itertools.count(1))
        self._sampled_at: float | None = None
        self._suspects: list[Box] = []  # seen at one sample so far
        self.has_changed = False  # by more than noise, since the caller last cleared this
        self.moving_since: float | None = None  # the first of the samples in a row that saw motion
        self.regions: list[Region] = []  # what moves, once that is sure

    def sample(self, frame: Any, time: float) -> bool:
        """Samples the frame if it is time to. Returns whether it saw motion, and is sure of it."""
        elapsed = 0.0 if self._sampled_at is None else time - self._sampled_at
        if self._sampled_at is not None and elapsed < SAMPLE_INTERVAL:
            return False
        background = self.background
        background.update(self._reader.i420(frame), round(1000 * min(elapsed, 3600)))
        self._sampled_at = time
        self.has_changed |= background.has_changed

        boxes, self._suspects, self.regions = self._moving(), [], []
        if not boxes:
            self.moving_since = None
            return False
        if self.moving_since is None:
            self.moving_since = time
            if elapsed < LONE_SAMPLE and not background.is_lost:  # then it has started afresh
                self._suspects = boxes
                return False
        inside = [clipped(box, *self._size) for box in boxes]
        self.regions = [Region(*box) for box in self._identities.tag(inside, background.updates)]
        return True

    def _moving(self) -> list[Box]:
        background = self.background
        if background.is_lost:
            return [(0, 0, *self._size)]
        smallest = background.fewest * (2 if background.changed_patches >= WINDY else 1)
        # A suspect need not move again: it is enough that it is still there.
        moving = [
            subject
            for subject in background.subjects
            if subject.watched >= smallest
            and (
                subject.moved >= background.fewest
                or any(shared_area(subject.box, box) for box in self._suspects)
            )
        ]
        moving.sort(key=lambda subject: -subject.size)
        return [subject.box for subject in moving[:MAX_REGIONS]]
