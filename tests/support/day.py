"""A bad day in fast motion: `encode --segment` with a simulated camera and a simulated card.

The camera restarts and its clock steps; the card stalls. All between them is the product. Each
picture shows its own number, so the files alone say which frames they hold.
"""

import contextlib
import os
import random
import re
import sys
import threading
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import av
import numpy as np
import psutil

from roi_embedded.errors import InputError
from roi_embedded.media.sinks.files import OutputFile
from roi_embedded.media.sources.feed import Feed, Reconnecting
from roi_embedded.media.sources.playback import WAITING_FRAMES, Live
from roi_embedded.media.sources.timeline import Capture
from roi_embedded.media.video import VideoFormat
from tests.support.cli import encode

COLUMNS, ROWS, CELL = 6, 4, 8  # a cell for each bit of the number
PARTS = 24  # of the day; each has one restart, one clock step and two short stalls
_BITS = np.arange(COLUMNS * ROWS).reshape(ROWS, COLUMNS)
_BLOCKED_SECONDS = 0.5  # of real time, after which an encoder behind a stalled card is left behind


def _picture(number):
    cells = (40 + 160 * (number >> _BITS & 1)).astype(np.uint8)
    return cells.repeat(CELL, 0).repeat(CELL, 1).tobytes() + b"\x80" * (_BITS.size * CELL**2 // 2)


def _number(frame):
    centres = frame.to_ndarray()[CELL // 2 : ROWS * CELL : CELL, CELL // 2 :: CELL]
    return int(((centres > 120) << _BITS).sum())


class Usage(NamedTuple):
    resident_bytes: int
    python_blocks: int
    threads: int
    descriptors: int


class Day:
    """Its clock is the camera's tick, which waits for the encoder unless the card holds that up."""

    def __init__(self, seconds, fps, long_stall, seed=1):
        self.fps, self.ticks = fps, seconds * fps
        self.arrived = self.restarts = self.steps = self.stalls = 0
        # The least in each part of the day: a leak raises it, and a queue does not.
        self.floors = np.full((PARTS, len(Usage._fields)), 2**62)
        self.peak_bytes = np.zeros(PARTS, int)
        self.tick = self._taken = self._stalled_until = 0
        self._call, self._card_ready = None, threading.Event()
        self._progress = threading.Condition()
        self._faults = {}
        chance, part = random.Random(seed), self.ticks // PARTS
        for start in range(0, part * PARTS, part):
            ticks = chance.sample(range(start + 1, start + part * 3 // 4), 4)
            self._faults[ticks[0]] = "restart", chance.randint(fps, min(60 * fps, part // 5))
            self._faults[ticks[1]] = "step", chance.choice([-1, 1]) * chance.randint(60, 86400)
            for tick in ticks[2:]:
                call = chance.choice(["write", "fsync", "close"])
                self._faults[tick] = call, chance.randint(1, 10) * fps
        self._faults[part * PARTS // 3 - 1] = "write", long_stall * fps

    def record(self, output, segment):
        """Returns how many frames the summary counts as dropped."""
        video = VideoFormat(COLUMNS * CELL, ROWS * CELL, Fraction(self.fps))
        source = _Watched(Reconnecting(_Camera(self, video), lambda _: _Camera(self, video)), self)
        with contextlib.ExitStack() as patches:
            patches.enter_context(
                mock.patch("roi_embedded.cli.encode.open_source", lambda *_: source)
            )
            for owner, name in ((OutputFile, "write"), (os, "fsync"), (OutputFile, "close")):
                patches.enter_context(mock.patch.object(owner, name, self._stalling(owner, name)))
            messages = encode("camera", output, "--segment", f"{segment}s", "--tools", "none")
        dropped = re.search(r"(\d+) dropped", messages)
        return int(dropped[1]) if dropped else 0

    def captures(self):
        """One connection's worth."""
        clock = Fraction(-self.tick, self.fps)
        while True:
            self.tick += 1
            fault, amount = self._faults.get(self.tick, (None, 0))
            if fault == "restart":
                self.restarts += 1
                self.tick += amount
                raise InputError("the camera has restarted")
            if fault == "step":
                self.steps += 1
                clock += amount
            elif fault and self._call is None:
                self.stalls += 1
                self._card_ready.clear()
                self._call, self._stalled_until = fault, self.tick + amount
            self._pass_time()
            now = Fraction(self.tick, self.fps)
            self.arrived += 1
            yield Capture(_picture(self.tick), now + clock, float(now))
            if self.tick >= self.ticks and self._call is None:
                return

    def took(self, frames):
        with self._progress:
            self._taken += frames
            self._progress.notify()

    def _pass_time(self):
        if self._call and self.tick >= self._stalled_until:
            self._call = None
            self._card_ready.set()
        if not self._call or self.arrived - self._taken <= WAITING_FRAMES:
            with self._progress:
                self._progress.wait_for(
                    lambda: self.arrived - self._taken < WAITING_FRAMES,
                    _BLOCKED_SECONDS if self._call else None,
                )
        if self.tick % (self.ticks // PARTS // 20) == 0 and self.tick < self.ticks:
            self._measure(self.tick * PARTS // self.ticks)

    def _measure(self, part):
        process = psutil.Process()
        resident = process.memory_info().rss
        usage = Usage(
            resident, sys.getallocatedblocks(), threading.active_count(), process.num_fds()
        )
        self.floors[part] = np.minimum(self.floors[part], usage)
        self.peak_bytes[part] = max(self.peak_bytes[part], resident)

    def _stalling(self, owner, name):
        real = getattr(owner, name)

        def call(*arguments):
            if self._call == name:
                self._card_ready.wait()
            return real(*arguments)

        return call


class _Camera(Feed):
    name, live = "the camera", True

    def __init__(self, day, video):
        self._day, self.format = day, video

    def captures(self):
        yield from self._day.captures()
        raise _Dusk

    def close(self):
        pass


class _Dusk(Exception):
    """The only way for a live source to end by itself."""


class _Watched(Live):
    def __init__(self, source, day):
        super().__init__(source)
        self._day = day

    def __iter__(self):
        with contextlib.suppress(_Dusk):
            for frame in super().__iter__():
                self._day.took(1 + frame.missed)
                yield frame


def audit(files, fps):
    """The frames that FFmpeg finds in the files, and the worst error of a time, in frames."""
    count = last = worst = 0
    for file in sorted(files):
        with av.open(str(file)) as container:
            for index, frame in enumerate(container.decode(video=0)):
                number = _number(frame)
                if not index:
                    assert frame.key_frame, file
                    first = number
                assert number > last, (file, number)
                count, last = count + 1, number
                worst = max(worst, abs(frame.time * fps - (number - first)))
    return count, worst
