"""A device model: what each tool costs and gains there, and what the device draws.

Work, seconds and bits are for one macroblock of one frame, so a model suits any picture size.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from ..power.boards import PowerFigures
from ..power.cell import interpolate
from ..tools import resolve_tools


@dataclass(frozen=True)
class Point:
    """An encode's luma PSNR and cost."""

    psnr: float
    work: float
    seconds: float


@dataclass(frozen=True)
class Effect:
    """What a tool does to a `Point`."""

    psnr: float  # added
    work: float  # a factor
    seconds: float  # a factor


@dataclass(frozen=True)
class BudgetCurve:
    """One set of tools under rising work budgets. The last no longer limits it."""

    budgets: list[float]
    points: list[Point]

    def effect(self, budget: float, unlimited: float) -> Effect:
        """What `budget` does to like tools, which would take `unlimited` work."""
        free = self.points[-1]
        limited = self._at(budget * free.work / unlimited)
        return Effect(
            limited.psnr - free.psnr, limited.work / free.work, limited.seconds / free.seconds
        )

    def _at(self, budget: float) -> Point:
        held = min(max(budget, self.budgets[0]), self.budgets[-1])
        return _between(math.log(held), [math.log(each) for each in self.budgets], self.points)


@dataclass(frozen=True)
class RateFit:
    """The complexity-distortion model at one bitrate."""

    bits: float
    base: Point  # with no tool
    effects: dict[str, Effect]
    curves: list[BudgetCurve]  # from the cheapest tools to all

    def limited(self, point: Point, budget: float | None) -> Point:
        """What is left of an unlimited encode under a work budget."""
        if budget is None:
            return point
        limited = [_with(point, curve.effect(budget, point.work)) for curve in self.curves]
        costs = [math.log(curve.points[-1].work) for curve in self.curves]
        return _between(min(max(math.log(point.work), costs[0]), costs[-1]), costs, limited)


@dataclass(frozen=True)
class ToolGain:
    """A tool added to all those before it in the list, as a mean over the bitrates."""

    tool: str
    psnr: float
    seconds: float


@dataclass(frozen=True)
class ToolSet:
    """A set of tools on the convex hull of PSNR over time."""

    tools: list[str]
    psnr: float
    work: float
    seconds: float


class Prediction(NamedTuple):
    psnr: float
    seconds: float  # of CPU time a frame
    work: float  # a frame


@dataclass(frozen=True)
class DeviceModel:
    name: str
    scene: str  # what was encoded
    power: PowerFigures | None
    speed_source: str
    seconds_per_work: float
    repeat_work: float  # of a dropped frame
    operation_nanoseconds: dict[str, float]
    gains: list[ToolGain]
    ladder: list[ToolSet]
    rates: list[RateFit]
    pairs: dict[str, Effect]  # what "one+other" do together, beyond their own effects

    def unlimited(self, rate: RateFit, tools: Sequence[str]) -> Point:
        """Tools that are newer than the model count for nothing."""
        point = rate.base
        for tool in tools:
            point = _with(point, rate.effects.get(tool))
        for one, other in permutations(tools, 2):
            point = _with(point, self.pairs.get(f"{one}+{other}"))
        return point

    def predict(
        self,
        width: int,
        height: int,
        fps: float,
        bitrate: float,
        tools: str | Iterable[str] | None = None,
        work: float | None = None,
    ) -> Prediction:
        """The mean result of an `Encoder` with these settings, on a scene like the model's."""
        macroblocks = -(-width // 16) * -(-height // 16)
        chosen = resolve_tools(tools, "high")
        budget = None if work is None else work / macroblocks
        point = _between(
            math.log(bitrate / fps / macroblocks),
            [math.log(rate.bits) for rate in self.rates],
            [rate.limited(self.unlimited(rate, chosen), budget) for rate in self.rates],
        )
        return Prediction(point.psnr, point.seconds * macroblocks, point.work * macroblocks)


def _with(point: Point, effect: Effect | None) -> Point:
    if effect is None:
        return point
    return Point(point.psnr + effect.psnr, point.work * effect.work, point.seconds * effect.seconds)


def _between(x: float, xs: list[float], points: list[Point]) -> Point:
    """PSNR is interpolated as it is, and the costs on a log scale."""
    if len(points) == 1:
        return points[0]
    return Point(
        interpolate(x, xs, [point.psnr for point in points]),
        math.exp(interpolate(x, xs, [math.log(point.work) for point in points])),
        math.exp(interpolate(x, xs, [math.log(point.seconds) for point in points])),
    )
