"""The battery governor: what a frame may spend, from the charge and the time that are left.

Every second or so a review reads the gauge, and sets the allowance anew. What that buys, and at
which frame rate, is the budget controller's business. Amounts are CPU seconds of the device.
"""

import math
import warnings

from ..errors import BatteryEmpty, BudgetWarning
from ..power.boards import DEFAULT_BOARD
from ..power.choose import is_emulated, open_gauge
from ..power.gauge import Reading
from ..settings import Settings
from . import tuning
from .allowance import Goal, Loads, allowed_load, longest_left, seconds_until
from .clock import BatteryClock
from .device_file import load_device
from .drain import DrainEstimate, Guess
from .events import EventShare
from .scenes import SceneShares
from .watch import BatteryWatch


class Governor:
    longest_gap = tuning.MAX_REVIEW_SECONDS  # however short the battery, a picture comes this often

    def __init__(self, settings: Settings) -> None:
        self.charge: float | None = None
        self.seconds_left: float | None = None
        self._clock = BatteryClock()
        self._events = EventShare()
        self._scenes = SceneShares()
        self._cpu_seconds = 0.0  # since the last review
        self._idle = False
        self._settings = settings
        self._open(settings, is_new_battery=True)
        self._start_runtime()

    def reconfigure(self, settings: Settings) -> None:
        """A new runtime counts from now. On an error, nothing changes."""
        old = self._settings
        if (settings.battery, settings.device) != (old.battery, old.device):
            self._open(settings, is_new_battery=settings.battery != old.battery)
        if settings.runtime != old.runtime:
            self._start_runtime()
        self._settings = settings
        self._clock.review_in(0)

    def allow(
        self, interval: float, period: float, idle: bool, picture: float, repeat: float
    ) -> float:
        """What frames like this one may spend on average.

        It came `interval` seconds after the last, and `period` is the usual time. It is `idle`
        while a motion trigger waits for an event. A whole `picture` and a `repeat` cost so much.
        """
        self._idle, self._period = idle, period
        if self._clock.stream(interval * self._watch.gauge.speed):
            self._review(picture, repeat)
        if self._allowance is None:
            return math.inf
        most = self._most_cores * period
        share = most if idle else self._scenes.share(self._allowance, picture)
        return share if share < most else most

    def spend(self, seconds: float) -> None:
        self._cpu_seconds += seconds
        self._events.observe(self._idle, seconds)

    def _open(self, settings: Settings, is_new_battery: bool) -> None:
        """All that can refuse the settings comes before any of them is kept."""
        emulated = is_emulated(settings.battery)
        device = load_device(DEFAULT_BOARD if emulated and not settings.device else settings.device)
        if is_new_battery:
            self._watch = BatteryWatch(open_gauge(settings.battery, device.power), self._guess)
        self._device = device
        # Work a second. A real battery pays for the time measured, and an emulated one for work.
        self.emulated_speed = 1 / device.seconds_per_work if emulated else None
        self._most_cores = tuning.REAL_TIME_SHARE * settings.threads

    def _start_runtime(self) -> None:
        self.tool_share = 1.0  # of the complexity levels over the fast one
        self.is_short = False  # of the charge for every frame of an event
        self._started = self._clock.now
        self._allowance: float | None = None  # for the usual frame of an event
        self._has_warned = False

    def _review(self, picture: float, repeat: float) -> None:
        clock, watch, settings = self._clock, self._watch, self._settings
        span, speed = settings.runtime or tuning.ASSUMED_RUNTIME, watch.gauge.speed
        seconds = clock.begin_review(watch.gauge.emulated)
        frame_seconds = self._period * speed  # on the battery's clock
        smoothing = max(tuning.SMOOTHING_SHARE * span, 4 * frame_seconds)
        watch.update(seconds, self._cpu_seconds * speed, smoothing)
        self._cpu_seconds = 0.0
        pause = min(tuning.REVIEW_SHARE * span, tuning.MAX_REVIEW_SECONDS * speed, clock.now / 20)
        clock.review_in(pause - clock.lateness * frame_seconds if watch.settled else 0)

        estimate, charge = watch.estimate, watch.charge
        if estimate is None or charge is None:
            return
        if watch.is_down_to(settings.reserve):
            raise BatteryEmpty(
                f"the battery is down to its reserve of {100 * settings.reserve:g}% "
                f"after {spell_seconds(clock.now)}"
            )
        end = watch.level_at_end(settings.reserve)
        left = seconds_until(estimate, end, estimate.load)
        self.charge, self.seconds_left = round(charge, 4), None if left is None else round(left, 1)
        if settings.runtime is None:
            self._follow_charge(charge)
            return
        goal = Goal(end, span, max(self._started + span - clock.now, 0), watch.stepped)
        self._events.review(seconds, span, goal.seconds_left)
        self._scenes.review(picture, goal.seconds_left / span)
        self._set_allowance(estimate, goal, repeat, min(seconds / smoothing, 1))

    def _follow_charge(self, charge: float) -> None:
        reserve = self._settings.reserve
        span = max(tuning.ALL_TOOLS_CHARGE - reserve, tuning.MAX_REBOUND)
        recharged = max(self.tool_share, (charge - tuning.MAX_REBOUND - reserve) / span)
        self.tool_share = max(min(recharged, (charge - reserve) / span, 1), 0)

    def _set_allowance(
        self, estimate: DrainEstimate, goal: Goal, repeat: float, agility: float
    ) -> None:
        watch, events = self._watch, self._events
        period = self._period * self._clock.lateness  # in which a frame's seconds are a load
        most = self._most_cores * self._period
        whole = min(self._scenes.usual_picture, most)
        least = min(repeat + (whole - repeat) * self._period / self.longest_gap, whole)
        # Plenty leaves even a still scene its fill.
        frames = least, min(tuning.MODEST * whole, most), 3 * most
        loads = Loads(*(events.mean_cost(seconds) / period for seconds in frames))
        load = loads.plenty if watch.overflowing else allowed_load(estimate, goal, loads)
        allowance = max(events.event_cost(load * period), 1e-9)
        if self._allowance is not None and watch.settled:
            allowance += (1 - agility) * (self._allowance - allowance)
        self._allowance, self.is_short = allowance, allowance < whole
        if watch.settled and not (self._has_warned or watch.overflowing):
            self._warn_if_out_of_reach(estimate, goal, loads)

    def _warn_if_out_of_reach(self, estimate: DrainEstimate, goal: Goal, loads: Loads) -> None:
        if (left := longest_left(estimate, goal, loads)) is not None:
            self._has_warned = True
            longest = goal.runtime - goal.seconds_left + left
            warnings.warn(
                f"the battery cannot last {spell_seconds(goal.runtime)}: the longest is about "
                f"{spell_seconds(longest)}, at the lowest frame rate, which is now in use",
                BudgetWarning,
                stacklevel=2,
            )

    def _guess(self, reading: Reading) -> Guess:
        """From the model where the gauge tells the capacity. Else the battery is taken to fit."""
        power, settings, sets = self._device.power, self._settings, self._device.ladder
        middling = math.sqrt(sets[0].work * sets[-1].work) * settings.columns * settings.rows
        load = min(middling * self._device.seconds_per_work / self._period, self._most_cores)
        if power and reading.full_wh:
            joules = 3600 * reading.full_wh
            return Guess(power.idle_watts / joules, power.core_watts / joules, load, True)
        spare = max(reading.charge - settings.reserve, tuning.STEPPED_MARGIN)
        half = spare / (settings.runtime or tuning.ASSUMED_RUNTIME) / 2
        return Guess(half, half / load, load, False)


def spell_seconds(seconds: float) -> str:
    """In the two largest units, as `--runtime` takes them."""
    for large, small, size, parts in (
        ("d", "h", 86400, 24),
        ("h", "m", 3600, 60),
        ("m", "s", 60, 60),
    ):
        if seconds >= size:
            whole, rest = divmod(round(seconds / size * parts), parts)
            return f"{whole}{large}{rest}{small}" if rest else f"{whole}{large}"
    return f"{seconds:.3g}s"
