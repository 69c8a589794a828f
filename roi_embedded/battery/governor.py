"""The battery governor: from the charge and the time left to each frame's budget.

Each frame only draws on a purse. Every second or so a review reads the gauge, and sets the
allowance anew. What a budget buys, and at which frame rate, is the encoder's own policy.
"""

import math
import warnings
from typing import NamedTuple

from ..errors import BatteryEmpty, BudgetWarning
from ..power.boards import DEFAULT_BOARD
from ..power.choose import is_emulated, open_gauge
from ..power.gauge import Reading
from ..result import FrameStats
from ..settings import Settings
from .allowance import Goal, Loads, allowed_load, longest_left, seconds_until
from .clock import BatteryClock
from .device_file import load_device
from .drain import DrainEstimate, Guess
from .events import Activity
from .frame_costs import FrameCosts
from .purse import MODEST, Purse
from .tool_steps import ToolSteps
from .watch import BatteryWatch

# These are shares of the runtime, so that 30 seconds and three weeks are governed alike.
REVIEW_SHARE = 1 / 400
SMOOTHING_SHARE = 1 / 100
MAX_REVIEW_SECONDS = 2.0  # of the stream
ASSUMED_RUNTIME = 3600.0  # sets those times where no runtime is asked for
PLENTY = 3  # times what a frame may take: an allowance that leaves even a still scene its fill


class Plan(NamedTuple):
    tools: tuple[str, ...] | None
    frame_time: float | None
    work: int | None
    drop: bool


class Governor:
    def __init__(self, settings: Settings) -> None:
        self._settings: Settings | None = None
        self._clock = BatteryClock()
        self._cpu_seconds = 0.0  # since the last review
        self._purse = Purse()
        self._activity = Activity()
        self._idle = False
        self._charge: float | None = None
        self._seconds_left: float | None = None
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        """A new runtime counts from now. On an error, nothing changes."""
        old = self._settings
        if old is None or (settings.battery, settings.device) != (old.battery, old.device):
            self._open(settings, new_battery=old is None or settings.battery != old.battery)
        if old is None or settings.runtime != old.runtime:
            self._started = self._clock.now
            self._load: float | None = None  # allowed during events
            self._warned = False
        self._costs.reconfigure(settings)
        self._tools.reconfigure(self._device, settings)
        self._settings = settings
        self._runtime, self._reserve = settings.runtime, settings.reserve
        self._clock.review_in(0)

    def plan(self, interval: float | None = None, idle: bool = False) -> Plan:
        """`interval` is the stream's seconds since the frame before. None is the nominal period.

        A frame is `idle` while a motion trigger waits for an event.
        """
        self._idle = idle
        if self._clock.started:  # the first frame has none before it
            self._clock.stream(self._costs.follow(interval) * self._watch.gauge.speed)
        if self._clock.review_is_due:
            self._review()
        if self._load is None:
            return Plan(self._tools.tools, *self._costs.limits(math.inf), False)
        purse, costs = self._purse, self._costs
        budget = purse.idle_budget() if idle else purse.budget()
        drop = purse.is_short and (idle or (costs.is_limited and purse.is_in_debt))
        if costs.is_limited:  # the encoder then drops no frame itself, and would tear pictures
            budget = max(budget, purse.cheapest)
        return Plan(self._tools.tools, *costs.limits(budget), drop)

    def observe(self, stats: FrameStats) -> None:
        seconds = self._costs.observe(stats)
        if self._idle:
            self._activity.observe_idle(seconds, guess=self._costs.least)
        else:
            self._activity.observe_event()
            ordinary = stats.type == "P" and not stats.dropped
            self._purse.spend(seconds, stats.changed_share if ordinary else None)
        self._cpu_seconds += seconds
        stats.charge, stats.seconds_left = self._charge, self._seconds_left

    def _open(self, settings: Settings, new_battery: bool) -> None:
        """All that can refuse the settings, before any of it is kept."""
        emulated = is_emulated(settings.battery)
        named = DEFAULT_BOARD if emulated and settings.device is None else settings.device
        device = load_device(named)
        costs, tools = FrameCosts(settings, device, emulated), ToolSteps(device, settings)
        if new_battery:
            self._watch = BatteryWatch(open_gauge(settings.battery, device.power), self._guess)
        self._device, self._costs, self._tools = device, costs, tools

    @property
    def _frame_seconds(self) -> float:
        """On the battery's clock."""
        return self._costs.period * self._watch.gauge.speed

    def _review(self) -> None:
        clock, watch, span = self._clock, self._watch, self._runtime or ASSUMED_RUNTIME
        seconds = clock.begin_review(watch.gauge.emulated)
        smoothing = max(SMOOTHING_SHARE * span, 4 * self._frame_seconds)
        watch.update(seconds, self._cpu_seconds * watch.gauge.speed, smoothing)
        self._cpu_seconds = 0.0
        period = clock.lateness * self._frame_seconds
        pause = min(REVIEW_SHARE * span, MAX_REVIEW_SECONDS * watch.gauge.speed, clock.now / 20)
        clock.review_in(pause - period if watch.settled else 0)

        estimate, charge = watch.estimate, watch.charge
        if estimate is None or charge is None:
            return
        if watch.is_down_to(self._reserve):
            raise BatteryEmpty(
                f"the battery is down to its reserve of {100 * self._reserve:g}% "
                f"after {spell_seconds(self._clock.now)}"
            )
        left = seconds_until(estimate, watch.level_at_end(self._reserve), estimate.load)
        self._charge = round(charge, 4)
        self._seconds_left = None if left is None else round(left, 1)
        if self._runtime is None:
            self._tools.follow_charge(charge, self._reserve)
        else:
            self._activity.review(seconds, self._runtime, self._started + self._runtime - clock.now)
            self._set_allowance(estimate, self._runtime, seconds / smoothing, period)

    def _set_allowance(
        self, estimate: DrainEstimate, runtime: float, agility: float, period: float
    ) -> None:
        """`period` is the battery's seconds from one frame to the next."""
        costs, purse = self._costs, self._purse
        frame_of_load = period / self._watch.gauge.speed
        purse.least, purse.cheapest, purse.most = costs.least, costs.cheapest, costs.most
        modest = min(MODEST * costs.cheapest, costs.most)
        frames = costs.least, costs.cheapest, modest, PLENTY * costs.most
        loads = Loads(*(self._activity.mean_cost(seconds) / frame_of_load for seconds in frames))
        done = self._clock.now - self._started
        end = self._watch.level_at_end(self._reserve)
        goal = Goal(end, runtime, max(runtime - done, 0), self._watch.stepped)

        load = loads.plenty if self._watch.overflowing else allowed_load(estimate, goal, loads)
        load = self._activity.event_cost(load * frame_of_load) / frame_of_load
        if self._load is not None and self._watch.settled:
            load = self._load + min(agility, 1) * (load - self._load)
        self._load = load
        purse.allow(load * frame_of_load, done / runtime, goal.seconds_left / runtime)

        if self._watch.settled and not (self._warned or self._watch.overflowing):
            self._warn_if_out_of_reach(estimate, goal, loads)

    def _warn_if_out_of_reach(self, estimate: DrainEstimate, goal: Goal, loads: Loads) -> None:
        if (left := longest_left(estimate, goal, loads)) is not None:
            self._warned = True
            longest = goal.runtime - goal.seconds_left + left
            warnings.warn(
                f"the battery cannot last {spell_seconds(goal.runtime)}: the longest is about "
                f"{spell_seconds(longest)}, at the lowest frame rate, which is now in use",
                BudgetWarning,
                stacklevel=2,
            )

    def _guess(self, reading: Reading) -> Guess:
        """From the model where the gauge tells the capacity. Else the battery is taken to fit."""
        power = self._device.power
        load = self._costs.middling * self._watch.gauge.speed / self._frame_seconds
        if power and reading.full_wh:
            joules = 3600 * reading.full_wh
            return Guess(power.idle_watts / joules, power.core_watts / joules, load, True)
        half = max(reading.charge - self._reserve, 0.02) / (self._runtime or ASSUMED_RUNTIME) / 2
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
