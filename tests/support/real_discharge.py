"""Discharges with the real encoder, under the governor and under its simpler rivals."""

import dataclasses
import itertools
import warnings
from statistics import fmean

from roi_embedded import Encoder
from roi_embedded.battery.device_file import load_device
from roi_embedded.power import EmulatedBattery, PowerFigures
from tests.support.battery import FPS, RESERVE, amp_hours_for, record
from tests.support.video import decode, luma_psnr

RUNTIME, BITRATE = 8 * 3600, 100_000


@dataclasses.dataclass
class Run:
    psnr: float  # of FFmpeg's pictures
    left: float  # true charge above the reserve; below zero, the runtime was missed


class Outing:
    """Frames that stand for eight hours, on a battery that pays for so many times the work
    of the cheapest tools. The true idle and core power are off the board's by the two `errors`.
    """

    def __init__(self, frames, times_cheapest, errors=(1.0, 1.0), seed=0, size=(176, 144)):
        self.device = load_device("pxa270")
        self.frames, self.work = frames, times_cheapest * self.device.ladder[0].work
        self._seed, self._size = seed, size
        self._macroblocks = size[0] * size[1] // 256
        told = self.device.power
        self._power = PowerFigures(told.idle_watts * errors[0], told.core_watts * errors[1])

    def battery(self):
        cores = self.work * self._macroblocks * FPS * self.device.seconds_per_work
        amp_hours = 1.015 * amp_hours_for(self._power.watts(cores), RUNTIME)
        speed = RUNTIME * FPS / len(self.frames)
        return EmulatedBattery(amp_hours, self._power, speed=speed, seed=self._seed)

    def governed(self) -> Run:
        battery = self.battery()
        encoder = self._encoder(battery=battery, runtime=RUNTIME, device=self.device)
        # One more frame, because the battery pays for a frame as the next is planned.
        frames, stream = itertools.chain(self.frames, self.frames[-1:]), []

        def encode():
            result = encoder.encode(next(frames))
            stream.append(result.data)
            return result.stats

        recording = record(encode, len(self.frames) + 1)
        left = -1 if recording.stopped else battery.charge - RESERVE
        return Run(self._psnr(stream[: len(self.frames)]), left)

    def by_rule(self, settings_at) -> Run:
        """`settings_at` gives the encoder's settings for the charge that the gauge shows."""
        battery, encoder = self.battery(), self._encoder()
        stream, lowest, history = [], 1.0, [None]
        with warnings.catch_warnings(action="ignore"):
            for frame in self.frames:
                lowest = min(lowest, battery.read().charge)
                if (settings := settings_at(lowest)) != history[-1]:
                    encoder.reconfigure(**settings)
                    history.append(settings)
                result = encoder.encode(frame)
                stream.append(result.data)
                cpu_seconds = result.stats.work * self.device.seconds_per_work
                battery.drain(battery.speed / FPS, battery.speed * cpu_seconds)
        return Run(self._psnr(stream), battery.charge - RESERVE)

    def best_fixed(self, tool_sets, attempts=3) -> Run:
        """With hindsight: each set of tools under the largest budget that lasts."""
        best = []
        for tools in tool_sets:
            budget = self.work * self._macroblocks
            for _ in range(attempts):
                settings = {"tools": tools, "work": round(budget)}
                run = self.by_rule(lambda charge, settings=settings: settings)
                best += [run] if run.left >= 0 else []
                if 0 <= run.left < 0.002:
                    break
                budget *= max(1 + (run.left - 0.001) / self.load_share(), 0.5)
        return max(best, key=lambda run: run.psnr)

    def best_table(self) -> Run | None:
        """With hindsight: the model's tool sets by four thresholds, as generous as still lasts."""
        sets = self.device.ladder

        def run_with(top):
            def settings_at(charge):
                place = top * (min(int(4 * charge), 3) + 1) / 4 - 1
                return {"tools": sets[min(max(round(place), 0), len(sets) - 1)].tools}

            return self.by_rule(settings_at)

        runs = map(run_with, range(1, 2 * len(sets)))
        lasting = itertools.takewhile(lambda run: run.left >= 0, runs)
        return max(lasting, key=lambda run: run.psnr, default=None)

    def load_share(self):
        """The encoder's part of all the power."""
        cores = self.work * self._macroblocks * FPS * self.device.seconds_per_work
        return self._power.core_watts * cores / self._power.watts(cores)

    def _encoder(self, **settings):
        return Encoder(*self._size, FPS, bitrate=BITRATE, **settings)

    def _psnr(self, stream):
        return fmean(map(luma_psnr, decode(b"".join(stream)), self.frames))
