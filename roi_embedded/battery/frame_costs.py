"""What frames cost the battery, in CPU seconds of the device, and the budgets that cost as much."""

import math

from ..result import FrameStats
from ..settings import MAX_FPS, Settings
from .device import DeviceModel

# A recording must keep up with its camera, and leave the camera and the output some time.
REAL_TIME_SHARE = 0.9
# A whole picture takes about this share of what the model's cheapest tools take with no budget.
CHEAPEST_SHARE = 0.8
MAX_GAP_SECONDS = 2.0  # however short a battery is, a frame is coded this often
MEMORY_FRAMES = 30
PERIOD_FRAMES = 8  # over which the frame rate is averaged
MAX_SLOWING = 4  # an interval of more periods than this is a gap, and no new frame rate yet


class FrameCosts:
    """A real battery pays for the time measured, and an emulated one for the work counted."""

    def __init__(self, settings: Settings, device: DeviceModel, emulated: bool) -> None:
        self._device, self._emulated = device, emulated
        self._macroblocks = settings.columns * settings.rows
        self._seconds_per_work = device.seconds_per_work
        self._repeat = self._seconds_of(device.repeat_work)
        self._recent_work = self._recent_seconds = 0.0
        self._nominal_period = self.period = 0.0
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self._settings, self._work = settings, settings.work
        if (period := 1 / float(settings.frame_rate)) != self._nominal_period:
            self._nominal_period = self.period = period

    def follow(self, interval: float | None) -> float:
        """Moves `period` towards the real one. Returns the seconds that have passed."""
        if interval is None or not 0 <= interval < math.inf:
            interval = self._nominal_period
        usual = min(max(interval, 1 / MAX_FPS), MAX_SLOWING * self.period)
        self.period += (usual - self.period) / PERIOD_FRAMES
        return interval

    @property
    def _frame_time(self) -> float | None:
        """The user's own limit."""
        cpu = self._settings.cpu
        return self._settings.frame_time if cpu is None else cpu * self.period

    @property
    def _real_time(self) -> float:
        return REAL_TIME_SHARE * self._settings.threads * self.period

    @property
    def most(self) -> float:
        """What a frame may take, by real time and by the user's own budget."""
        if self._frame_time is not None:
            return min(self._real_time, self._frame_time / self._host_seconds_a_second())
        return min(self._real_time, (self._work or math.inf) * self._seconds_per_work)

    @property
    def is_limited(self) -> bool:
        """Whether the user's own budget is a limit on each frame, and not an average."""
        return self._settings.frame_time is not None or self._work is not None

    @property
    def cheapest(self) -> float:
        """Of a whole picture."""
        return min(self._seconds_of(CHEAPEST_SHARE * self._device.ladder[0].work), self.most)

    @property
    def middling(self) -> float:
        ladder = self._device.ladder
        return min(self._seconds_of(math.sqrt(ladder[0].work * ladder[-1].work)), self.most)

    @property
    def least(self) -> float:
        """The mean for a frame at the lowest frame rate."""
        share = min(self.period / MAX_GAP_SECONDS, 1)
        return min(share * self.cheapest + (1 - share) * self._repeat, self.cheapest)

    def limits(self, seconds: float) -> tuple[float | None, int | None]:
        """A frame time and a work budget. One is None, and the other within the user's own."""
        if seconds == math.inf:
            return self._frame_time, self._work
        if self._frame_time is not None:
            return min(seconds * self._host_seconds_a_second(), self._frame_time), None
        work = max(round(seconds / self._seconds_per_work), 1)
        return None, min(work, self._work or work)

    def observe(self, stats: FrameStats) -> float:
        """Returns what the frame cost."""
        measured = max(stats.cpu_ms / 1e3, 1e-9)
        seconds = stats.work * self._seconds_per_work if self._emulated else measured
        if stats.dropped:
            self._repeat += (seconds - self._repeat) / MEMORY_FRAMES
            return seconds
        self._recent_work += stats.work - self._recent_work / MEMORY_FRAMES
        self._recent_seconds += measured - self._recent_seconds / MEMORY_FRAMES
        if not self._emulated:
            self._seconds_per_work = self._recent_seconds / self._recent_work
        return seconds

    def _seconds_of(self, work_a_macroblock: float) -> float:
        return work_a_macroblock * self._macroblocks * self._seconds_per_work

    def _host_seconds_a_second(self) -> float:
        """How long this machine takes for a second of the device."""
        if not self._recent_work:
            return 1.0
        return self._recent_seconds / (self._recent_work * self._seconds_per_work)
