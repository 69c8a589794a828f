"""Measures a device's idle and busy power with its battery's gauge."""

import time
from statistics import median

from .gauge import Gauge

SAMPLE_SECONDS = 0.25
MIN_SAMPLES = 3


class Wattmeter:
    """Call `measure_idle` at rest, and then `sample_busy` often while one core works."""

    def __init__(self, gauge: Gauge | None) -> None:
        self._gauge = None if gauge is None or gauge.emulated else gauge
        self._idle: list[float] = []
        self._busy: list[float] = []
        self._sampled = self._started = self._cpu_started = 0.0

    def measure_idle(self, seconds: float) -> None:
        """Takes no time where the gauge tells no power."""
        if self._watts_now() is None:
            self._gauge = None
            return
        samples = max(int(seconds / SAMPLE_SECONDS), 2 * MIN_SAMPLES)
        for _ in range(samples):
            time.sleep(seconds / samples)
            if watts := self._watts_now():
                self._idle.append(watts)
        self._started, self._cpu_started = time.monotonic(), time.process_time()

    def sample_busy(self) -> None:
        if time.monotonic() - self._sampled >= SAMPLE_SECONDS:
            self._sampled = time.monotonic()
            if watts := self._watts_now():
                self._busy.append(watts)

    def watts(self) -> list[float] | None:
        """At idle, and added by a busy core. None if the gauge showed no difference."""
        if min(len(self._idle), len(self._busy)) < MIN_SAMPLES:
            return None
        # Gauges average over seconds, so the first half of each phase still shows the last.
        idle, busy = (median(samples[len(samples) // 2 :]) for samples in (self._idle, self._busy))
        cores = (time.process_time() - self._cpu_started) / (time.monotonic() - self._started)
        return [idle, (busy - idle) / cores] if busy > idle else None

    def _watts_now(self) -> float | None:
        reading = self._gauge.read() if self._gauge else None
        return reading.watts if reading and not reading.charging else None
