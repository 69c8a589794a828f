"""Fails each call in turn, or many at random, then restarts the camera and checks the promises."""

import contextlib
import os
import random
import tempfile
from unittest import mock

from roi_embedded.media.recording import ledger
from roi_embedded.media.sinks import staging

from .card import SECTOR
from .plan import MODES, Episode, Plan
from .promises import Audit
from .scenarios import EVENTS, LONG, SCENARIOS
from .world import SERVER_NAME, World

_IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
_RESTART_SECONDS = 5.4
_KINDS = ("open", "write", "sync", "close", "delete", "read", "lock", "connect", None, None)


@contextlib.contextmanager
def _world(scenario, seed):
    with (
        tempfile.TemporaryDirectory(dir=_IN_MEMORY) as folder,
        contextlib.chdir(folder),
        mock.patch.object(ledger, "_SPARE_LINES", 1),  # so that a short run rewrites it too
        mock.patch.object(staging, "PAGE_BYTES", SECTOR),  # and its small files can be torn
    ):
        yield World(scenario, seed)


def run_once(name, number=None, mode=None, seed=0):
    """Raises `Broken`, or returns the calls of the first life."""
    scenario = SCENARIOS[name]
    with _world(scenario, seed) as world:
        first = world.live(Plan(number, mode), scenario.seconds)
        world.chance.seed(f"{seed} {number}")
        world.live(Plan(), scenario.seconds if scenario.file_seconds else _RESTART_SECONDS)
        Audit(world).check()
    return first.plan.calls


def faults_of(name, seed=0):
    """Every pair of a call's number and a mode."""
    return [(number, mode) for number in range(len(run_once(name, seed=seed))) for mode in MODES]


def run_long(seed, seconds, fault_every=300):
    """Faults that overlap, clock steps, kills and power cuts. Returns the world."""
    chance = random.Random(seed)
    victims = (*LONG.files, EVENTS, SERVER_NAME, "live input")
    with _world(LONG, seed) as world:
        end = world.now + seconds
        while world.now < end:
            length = min(chance.expovariate(1 / (8 * fault_every)) + 5, end - world.now + 5)
            starts = sorted(chance.uniform(0, length) for _ in range(round(length / fault_every)))
            episodes = [
                Episode(
                    chance.choice(victims), chance.choice(_KINDS), chance.random() < 0.4,
                    world.now + start, world.now + start + chance.choice([1, 5, 45, 200]),
                )
                for start in starts
            ]  # fmt: skip
            steps = [(world.now + start, chance.uniform(-7200, 7200)) for start in starts[::4]]
            world.live(
                Plan(episodes=episodes), length, chance.choice(["signal", "kill", "cut"]), steps
            )
        world.live(Plan(), 400)
        Audit(world).check()
    return world
