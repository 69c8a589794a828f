"""Fits a device model to the trials of a profile."""

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import mul
from statistics import fmean, median
from typing import TYPE_CHECKING

from ...power.boards import PowerFigures
from ..device import BudgetCurve, DeviceModel, Effect, Point, RateFit, Rung, ToolGain
from .coding_gain import upper_hull
from .regression import dot, ridge

if TYPE_CHECKING:
    from .schedule import Measurements
    from .trials import Trial

# Operations that always come together cannot be told apart by their times, so each cost is
# drawn towards its weight in the work meter: a trial's 3% of noise against a 60% doubt.
PULL_TO_WEIGHTS = (0.03 / 0.6) ** 2
LEAST_COST_FACTOR = 0.1
# Rate control misses by a little, which is not the tools' doing. Doubling the bits gives this.
DECIBELS_A_DOUBLING = 3.5
# A budget of this many times the mean work leaves even the busier frames alone.
UNLIMITED = 2.0


def operation_seconds(trials: Sequence["Trial"], weights: Sequence[float]) -> list[float]:
    """What each operation costs, from how the trials' times follow their counts."""
    pace = median(trial["seconds"] / dot(trial["operations"], weights) for trial in trials)
    costs = [weight * pace for weight in weights]
    shares = [
        [seconds / trial["seconds"] for seconds in map(mul, trial["operations"], costs)]
        for trial in trials
    ]
    changes = ridge(shares, [1 - sum(row) for row in shares], PULL_TO_WEIGHTS)
    factors = [max(1 + change, LEAST_COST_FACTOR) for change in changes]
    scale = fmean(dot(row, factors) for row in shares)
    return [cost * factor / scale for cost, factor in zip(costs, factors, strict=True)]


class Outcomes:
    """Trials without their noise: time as counts times costs, and PSNR at equal bits."""

    def __init__(self, trials: Sequence["Trial"], costs: Sequence[float]) -> None:
        self._costs = costs
        self._usual_bits = {
            bits: median(t["bits_used"] for t in trials if t["bits"] == bits and not t["budget"])
            for bits in {trial["bits"] for trial in trials}
        }

    def point(self, trial: "Trial") -> Point:
        psnr = trial["psnr"]
        if trial["budget"] is None:
            overspent = trial["bits_used"] / self._usual_bits[trial["bits"]]
            psnr -= DECIBELS_A_DOUBLING * math.log2(overspent)
        return Point(psnr, trial["work"], dot(trial["operations"], self._costs))

    def mean(self, trials: Sequence["Trial"]) -> Point:
        points = [self.point(trial) for trial in trials]
        return Point(
            fmean(point.psnr for point in points),
            fmean(point.work for point in points),
            fmean(point.seconds for point in points),
        )


def fit_device(measured: "Measurements", power: PowerFigures | None = None) -> DeviceModel:
    """`power` is used where the device's own gauge measured none."""
    trials, order = measured["trials"], measured["order"]
    costs = operation_seconds(trials, list(measured["weights"].values()))
    outcomes = Outcomes(trials, costs)
    chain = [
        outcomes.mean([t for t in _with_tools(trials, order[:count]) if t["budget"] is None])
        for count in range(len(order) + 1)
    ]
    hull = upper_hull([(point.seconds, point.psnr) for point in chain])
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
        ladder=[Rung(order[:at], chain[at].psnr, chain[at].work, chain[at].seconds) for at in hull],
        rates=[
            _fit_rate([trial for trial in trials if trial["bits"] == bits], order, outcomes)
            for bits in sorted({trial["bits"] for trial in trials})
        ],
    )


def _fit_rate(trials: list["Trial"], tools: list[str], outcomes: Outcomes) -> RateFit:
    """Each tool adds to PSNR and multiplies the cost, by the same amount in any company."""
    free = [trial for trial in trials if trial["budget"] is None]
    rows = [[1.0, *(float(tool in trial["tools"]) for tool in tools)] for trial in free]
    points = [outcomes.point(trial) for trial in free]
    psnr = ridge(rows, [point.psnr for point in points], 1e-9)
    work = ridge(rows, [math.log(point.work) for point in points], 1e-9)
    seconds = ridge(rows, [math.log(point.seconds) for point in points], 1e-9)
    base, *effects = zip(psnr, map(math.exp, work), map(math.exp, seconds), strict=True)

    limited = {frozenset(trial["tools"]) for trial in trials if trial["budget"]}
    curves = (_curve(_with_tools(trials, list(chosen)), outcomes) for chosen in limited)
    by_work = {curve.points[-1].work: curve for curve in curves}
    return RateFit(
        trials[0]["bits"],
        Point(*base),
        {tool: Effect(*effect) for tool, effect in zip(tools, effects, strict=True)},
        [by_work[work] for work in sorted(by_work)],
    )


def _curve(trials: list["Trial"], outcomes: Outcomes) -> BudgetCurve:
    points = {t["budget"] or UNLIMITED * t["work"]: outcomes.point(t) for t in trials}
    return BudgetCurve(sorted(points), [points[budget] for budget in sorted(points)])


def _with_tools(trials: Sequence["Trial"], tools: list[str]) -> list["Trial"]:
    return [trial for trial in trials if set(trial["tools"]) == set(tools)]
