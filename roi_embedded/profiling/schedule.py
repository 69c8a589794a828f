"""Measures a device: which encodes are tried, and how they fit into the time given."""

import itertools
import os
import random
import time
from collections.abc import Callable, Sequence
from statistics import median

from ..budget.work_costs import REFERENCE_COSTS
from ..errors import InputError
from ..power.choose import open_gauge
from ..power.wattmeter import Wattmeter
from ..tools import TOOLS, resolve_tools
from . import moving_scene
from .coding_gain import Outcome, order_tools
from .fitting import Outcomes, operation_seconds
from .trials import Clip, Measurements, Trial, repeat_work, run_trial

# Bits for each macroblock: 25, 90 and 300 kbit/s for QCIF at 15 frames a second.
RATES = (17.0, 60.0, 200.0)
# Of the work that the tools take with no budget.
BUDGET_SHARES = (0.15, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0, 1.25)
# Ordering tries tools alone and in one chain. These random sets show them in other company.
MIXED_SETS = 150
MIN_FRAMES, MAX_FRAMES = 6, 90
MAX_TIMINGS = 5
IDLE_SHARE = 0.15  # of the time, where a gauge can measure the idle power
_TRIALS = len(RATES) * (3 * len(TOOLS) + 4 * len(BUDGET_SHARES)) + MIXED_SETS
_WEIGHTS = list(REFERENCE_COSTS.values())

Progress = Callable[[float, str], None]


def measure(
    clips: Sequence[Clip] = (),
    *,
    seconds: float = 60.0,
    progress: Progress | None = None,
    battery: object = None,
) -> Measurements:
    """Takes about `seconds`, unless even `MIN_FRAMES` of each clip take longer.

    `progress` gets the share that is done, and what is going on.
    """
    deadline = time.monotonic() + seconds
    report = progress or (lambda share, text: None)
    for clip in clips:
        if len(clip.frames) < MIN_FRAMES:
            raise InputError(f"{clip.name} is too short to profile: it needs {MIN_FRAMES} frames")
    meter = Wattmeter(None if battery is None else open_gauge(battery))
    report(0.0, "warming up")
    meter.measure_idle(IDLE_SHARE * seconds)
    clips = _shortened(clips, deadline - time.monotonic())

    def after_trial(text: str) -> None:
        meter.sample_busy()
        report(min(1 - (deadline - time.monotonic()) / seconds, 0.99), text)

    bench = _Bench(clips, after_trial)
    order = bench.explore()
    bench.time_again(deadline)
    report(1.0, "done")
    return Measurements(
        name=os.uname().machine,
        scene=", ".join(f"{len(clip.frames)} frames of {clip.name}" for clip in clips),
        weights=dict(REFERENCE_COSTS),
        order=order,
        trials=list(bench.trials.values()),
        repeat_work=repeat_work(clips[0]),
        watts=meter.watts(),
    )


def built_in_clip(frames: int) -> Clip:
    size = {"width": moving_scene.WIDTH, "height": moving_scene.HEIGHT, "fps": moving_scene.FPS}
    scene = itertools.islice(moving_scene.moving_scene(), frames)
    return Clip("the built-in scene", size, list(scene))


def _shortened(clips: Sequence[Clip], seconds: float) -> list[Clip]:
    """As many frames as all the trials have time for."""
    started = time.monotonic()
    samples = [_first(clip, MIN_FRAMES) for clip in clips] or [built_in_clip(MIN_FRAMES)]
    timed = time.monotonic()
    run_trial(samples, RATES[1], list(TOOLS)[: len(TOOLS) // 2])
    now = time.monotonic()
    affordable = MIN_FRAMES * (seconds - (now - started)) / (_TRIALS * (now - timed))
    frames = min(max(int(affordable), MIN_FRAMES), MAX_FRAMES)
    if frames == MIN_FRAMES:
        return samples
    return [_first(clip, frames) for clip in clips] or [built_in_clip(frames)]


def _first(clip: Clip, frames: int) -> Clip:
    return clip._replace(frames=clip.frames[:frames])


class _Bench:
    def __init__(self, clips: Sequence[Clip], after_trial: Callable[[str], None]) -> None:
        self._clips, self._after_trial = clips, after_trial
        self.trials: dict[tuple[float, frozenset[str], float | None], Trial] = {}

    def explore(self) -> list[str]:
        """Runs every trial once, and returns the tools' order."""
        chance = random.Random(1)
        self._free([], "mixing tools")
        for bits in itertools.islice(itertools.cycle(RATES), MIXED_SETS):
            tools = resolve_tools([tool for tool in TOOLS if chance.random() < 0.45], "high")
            self._trial(bits, tools, None, "mixing tools")
        for count in (0, len(TOOLS)):
            self._limit(list(TOOLS)[:count])
        first_trials = list(self.trials.values())
        outcomes = Outcomes(first_trials, operation_seconds(first_trials, _WEIGHTS))

        def outcome(tools: list[str]) -> Outcome:
            point = outcomes.mean(self._free(tools, "ranking tools"))
            return point.seconds, point.psnr

        order = order_tools(TOOLS, outcome)
        for count in range(len(order)):
            outcome(order[: count + 1])
        for thirds in (1, 2):
            self._limit(order[: thirds * len(order) // 3])
        return order

    def time_again(self, deadline: float) -> None:
        """Spends the time that is left on steadier timings: each trial keeps its median."""
        timings = [(trial, [trial["seconds"]]) for trial in self.trials.values()]
        for trial, times in timings * (MAX_TIMINGS - 1):
            if time.monotonic() > deadline:
                return
            again = run_trial(self._clips, trial["bits"], trial["tools"], trial["budget"])
            times.append(again["seconds"])
            trial["seconds"] = median(times)
            self._after_trial("timing again")

    def _free(self, tools: Sequence[str], purpose: str) -> list[Trial]:
        return [self._trial(bits, tools, None, purpose) for bits in RATES]

    def _limit(self, tools: Sequence[str]) -> None:
        for free in self._free(tools, "trying budgets"):
            for share in BUDGET_SHARES:
                self._trial(free["bits"], tools, round(share * free["work"], 2), "trying budgets")

    def _trial(self, bits: float, tools: Sequence[str], budget: float | None, why: str) -> Trial:
        key = (bits, frozenset(tools), budget)
        if key not in self.trials:
            self.trials[key] = run_trial(self._clips, bits, tools, budget)
            self._after_trial(why)
        return self.trials[key]
