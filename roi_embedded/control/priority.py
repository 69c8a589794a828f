"""Ranks slices by what losing them would cost."""

from ..result import Packet
from ..settings import Settings
from .keyframes import KeyframeSchedule

DECAY = 0.95


class Ranking:
    def __init__(self, settings: Settings, schedule: KeyframeSchedule) -> None:
        self._schedule = schedule
        self._level = 0.0
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self._loss = settings.link_loss

    def rank(self, slices: list[tuple[int, int, int, int, int]], keyframe: bool) -> list[Packet]:
        packets = []
        for size, first, _, damage, _ in slices:
            frames = self._schedule.frames_until_clean(first) or 1000
            importance = damage * (1 - DECAY**frames) / (1 - DECAY)
            density = importance / size
            self._level += (density - self._level) / 32
            priority = 2 if keyframe else (density > self._level / 2) + (density > self._level)
            packets.append(Packet(size, importance, priority))
        return packets
