"""Fits a device model to the trials of a profile."""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from operator import mul
from statistics import fmean, median

from ..battery.device import BudgetCurve, DeviceModel, Effect, Point, RateFit, ToolGain, ToolSet
from ..power.boards import PowerFigures
from .coding_gain import upper_hull
from .regression import dot, ridge
from .trials import Measurements, Trial

# Operations that always come together cannot be told apart by their times, so each cost is
# drawn towards its weight in the work meter: a trial's 3% of noise against a 60% doubt.
PULL_TO_WEIGHTS = (0.03 / 0.6) ** 2
LEAST_COST_FACTOR = 0.1
# Rate control misses by a little, which is not the tools' doing. Doubling the bits gives this.
DECIBELS_A_DOUBLING = 3.5
# A budget of this many times the mean work leaves even the busier frames alone.
UNLIMITED = 2.0
# Most pairs of tools do nothing to each other, so their effects are drawn to none. Scaling the
# other terms up frees them from that pull. Chosen with benchmarks/battery/prediction.py.
PULL_ON_PAIRS = 0.3
FREE_BASE, FREE_TOOL = 1000.0, 5.0
CHAIN_WEIGHT = 2.0  # of a trial whose tools are the first so many by coding gain


def operation_seconds(trials: Sequence[Trial], weights: Sequence[float]) -> list[float]:
    """What each operation costs, from how the trials' times follow their counts."""
    scale = median(trial["seconds"] / dot(trial["operations"], weights) for trial in trials)
    costs = [weight * scale for weight in weights]
    shares = [
        [seconds / trial["seconds"] for seconds in map(mul, trial["operations"], costs)]
        for trial in trials
    ]
    (changes,) = ridge(shares, [[1 - sum(row) for row in shares]], PULL_TO_WEIGHTS)
    factors = [max(1 + change, LEAST_COST_FACTOR) for change in changes]
    scale = fmean(dot(row, factors) for row in shares)
    return [cost * factor / scale for cost, factor in zip(costs, factors, strict=True)]


class Outcomes:
    """Trials without their noise: time as counts times costs, and PSNR at equal bits."""

    def __init__(self, trials: Sequence[Trial], costs: Sequence[float]) -> None:
        self._costs = costs
        self._usual_bits = {
            bits: median(t["bits_used"] for t in trials if t["bits"] == bits and not t["budget"])
            for bits in {trial["bits"] for trial in trials}
        }

    def point(self, trial: Trial) -> Point:
        psnr = trial["psnr"]
        if trial["budget"] is None:
            overspent = trial["bits_used"] / self._usual_bits[trial["bits"]]
            psnr -= DECIBELS_A_DOUBLING * math.log2(overspent)
        return Point(psnr, trial["work"], dot(trial["operations"], self._costs))

    def mean(self, trials: Sequence[Trial]) -> Point:
        points = [self.point(trial) for trial in trials]
        return Point(
            fmean(point.psnr for point in points),
            fmean(point.work for point in points),
            fmean(point.seconds for point in points),
        )


def fit_device(measured: Measurements, power: PowerFigures | None = None) -> DeviceModel:
    """`power` is used where the device's own gauge measured none."""
    trials, order = measured["trials"], measured["order"]
    costs = operation_seconds(trials, list(measured["weights"].values()))
    outcomes = Outcomes(trials, costs)
    chain = [
        outcomes.mean([t for t in _with_tools(trials, order[:count]) if t["budget"] is None])
        for count in range(len(order) + 1)
    ]
    hull = upper_hull([(point.seconds, point.psnr) for point in chain])
    by_rate, pairs = _fit_tools([t for t in trials if t["budget"] is None], order, outcomes)
    overall = outcomes.mean(trials)
    if watts := measured["watts"]:
        power = PowerFigures(watts[0], watts[1], "measured by the gauge")
    return DeviceModel(
        name=measured["name"],
        scene=measured["scene"],
        power=power,
        speed_source="measured",
        seconds_per_work=overall.seconds / overall.work,
        repeat_work=measured["repeat_work"],
        operation_nanoseconds={
            name: 1e9 * cost for name, cost in zip(measured["weights"], costs, strict=True)
        },
        gains=[
            ToolGain(tool, after.psnr - before.psnr, after.seconds - before.seconds)
            for tool, (before, after) in zip(order, pairwise(chain), strict=True)
        ],
        ladder=[
            ToolSet(order[:at], chain[at].psnr, chain[at].work, chain[at].seconds) for at in hull
        ],
        rates=[
            RateFit(
                bits, base, effects, _curves([t for t in trials if t["bits"] == bits], outcomes)
            )
            for bits, (base, effects) in by_rate.items()
        ],
        pairs=pairs,
    )


def _fit_tools(
    trials: list[Trial], tools: list[str], outcomes: Outcomes
) -> tuple[dict[float, tuple[Point, dict[str, Effect]]], dict[str, Effect]]:
    """Each tool, and each pair of tools, adds to PSNR and multiplies the cost.

    Returns each bitrate's base and effects, and the effects of pairs, which all bitrates share.
    """
    rates = sorted({trial["bits"] for trial in trials})
    pairs = list(combinations(tools, 2))
    rows, targets = [], []
    for trial in trials:
        used = set(trial["tools"])
        weight = CHAIN_WEIGHT if used == set(tools[: len(used)]) else 1.0
        own = [FREE_BASE * weight, *(FREE_TOOL * weight * (tool in used) for tool in tools)]
        rows.append([value * (bits == trial["bits"]) for bits in rates for value in own])
        rows[-1] += [weight * used.issuperset(pair) for pair in pairs]
        point = outcomes.point(trial)
        targets.append(
            [weight * v for v in (point.psnr, *map(math.log, (point.work, point.seconds)))]
        )
    found = zip(*ridge(rows, list(zip(*targets, strict=True)), PULL_ON_PAIRS), strict=True)

    def take(scale: float) -> tuple[float, float, float]:
        psnr, work, seconds = next(found)
        return scale * psnr, math.exp(scale * work), math.exp(scale * seconds)

    by_rate = {
        bits: (Point(*take(FREE_BASE)), {tool: Effect(*take(FREE_TOOL)) for tool in tools})
        for bits in rates
    }
    return by_rate, {"+".join(pair): Effect(*take(1)) for pair in pairs}


def _curves(trials: list[Trial], outcomes: Outcomes) -> list[BudgetCurve]:
    limited = {frozenset(trial["tools"]) for trial in trials if trial["budget"]}
    curves = (_curve(_with_tools(trials, list(chosen)), outcomes) for chosen in limited)
    by_work = {curve.points[-1].work: curve for curve in curves}
    return [by_work[work] for work in sorted(by_work)]


def _curve(trials: list[Trial], outcomes: Outcomes) -> BudgetCurve:
    points = {t["budget"] or UNLIMITED * t["work"]: outcomes.point(t) for t in trials}
    return BudgetCurve(sorted(points), [points[budget] for budget in sorted(points)])


def _with_tools(trials: Sequence[Trial], tools: list[str]) -> list[Trial]:
    return [trial for trial in trials if set(trial["tools"]) == set(tools)]
