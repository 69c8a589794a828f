"""Which calls fail, and how."""

import math
from dataclasses import dataclass

from greenlet import GreenletExit, getcurrent

# For one call: it fails; it fails from now on; all calls of its thread do; it is slow; it never
# returns; the process is killed; the power is cut.
MODES = ("once", "lasting", "dead", "slow", "hang", "kill", "cut")
_SLOW_SECONDS = 2.5
_SECONDS = {"sync": 0.02, "connect": 0.05}  # that a good call takes
_USUAL_SECONDS = 0.001


@dataclass
class Episode:
    """A time in which calls of one thread fail or hang."""

    victim: str
    kind: str | None  # None for every kind
    hangs: bool
    start: float
    end: float


class Plan:
    """Every call of the product to the outside passes `call`."""

    def __init__(self, number=None, mode=None, episodes=()):
        """The call of that `number` meets a fault of that `mode`."""
        self.calls = []  # each as (thread, kind)
        self.episodes = list(episodes)
        self.death = None  # "kill" or "cut"
        self.scheduler = None
        self._number, self._mode = number, mode

    def call(self, kind, is_interrupted=bool, longest=math.inf):
        """Takes the call's time, and tells whether it fails. A hang may have limits of its own."""
        scheduler, victim = self.scheduler, getcurrent().name
        if scheduler.is_dead:
            raise GreenletExit
        self.calls.append((victim, kind))
        if len(self.calls) - 1 == self._number:
            self._strike(victim, kind)
        now = scheduler.now
        for episode in self.episodes:
            is_its = episode.victim == victim and episode.kind in (None, kind)
            if is_its and episode.start <= now <= episode.end:
                if not episode.hangs:
                    scheduler.sleep(_USUAL_SECONDS)
                    return True
                seconds = min(episode.end - now, longest)
                if scheduler.block(is_interrupted, seconds) or seconds == longest:
                    return True
        scheduler.sleep(_SECONDS.get(kind, _USUAL_SECONDS))
        return False

    def is_calm_since(self, time):
        return all(episode.end < time for episode in self.episodes)

    def die(self, how):
        self.death = how
        self.scheduler.kill()

    def _strike(self, victim, kind):
        mode, now = self._mode, self.scheduler.now
        if mode in ("kill", "cut"):
            self.die(mode)
        end = now + {"once": 0, "slow": _SLOW_SECONDS}.get(mode, math.inf)
        kind = None if mode == "dead" else kind
        self.episodes.append(Episode(victim, kind, mode in ("slow", "hang"), now, end))
