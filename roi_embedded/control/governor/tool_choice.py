"""Picks a rung of the device's ladder, and does not flap between two."""

from bisect import bisect_left
from collections.abc import Sequence

from ..device import Rung

# The encoder sheds tools macroblock by macroblock, and does better with more on offer than the
# budget could pay for everywhere. Chosen with benchmarks/battery/quality.py.
HEADROOM = 1.3
# The rung holds while the allowance moves by less than this factor.
STICKINESS = 1.3
# With no runtime, tools go one rung after another from this charge down to the reserve.
ALL_TOOLS_CHARGE = 0.6
# A gauge rises by up to 6 points when load falls, so only more than that is a recharge.
RECHARGE = 0.1


class ToolChoice:
    def __init__(self, ladder: Sequence[Rung], allowed: tuple[str, ...]) -> None:
        works: dict[tuple[str, ...], float] = {}
        for rung in ladder:
            works.setdefault(tuple(tool for tool in allowed if tool in rung.tools), rung.work)
        works.setdefault(allowed, max(works.values()))
        self._sets = list(works)
        self._works = [max(list(works.values())[: at + 1]) for at in range(len(works))]
        self._rung: int | None = None
        self._changed_at = 0.0
        self._appetite = 1.0  # the work that this scene takes, against the model's

    @property
    def tools(self) -> tuple[str, ...]:
        return self._sets[-1 if self._rung is None else self._rung]

    @property
    def cheapest_work(self) -> float:
        """Of a macroblock, like all work here."""
        return self._works[0]

    @property
    def dearest_work(self) -> float:
        return self._works[-1]

    def follow_work(self, work: float, now: float, dwell: float) -> None:
        """Takes the cheapest tools that can use all of `work`, at most once in `dwell` seconds."""
        wanted = HEADROOM * work / self._appetite
        low, best, high = (self._rung_for(wanted * STICKINESS**power) for power in (-1, 0, 1))
        if self._rung is None or (
            now - self._changed_at >= dwell and not low <= self._rung <= high
        ):
            self._rung, self._changed_at = best, now

    def left_unused(self, work_used: float) -> None:
        """The tools in hand could not spend the allowance, so the scene is easier than modelled."""
        if self._rung is not None:
            self._appetite = min(self._appetite, work_used / self._works[self._rung])

    def follow_charge(self, charge: float, reserve: float) -> None:
        def rung_at(charge: float) -> int:
            share = (charge - reserve) / max(ALL_TOOLS_CHARGE - reserve, RECHARGE)
            return min(max(int(share * (len(self._sets) - 1)), 0), len(self._sets) - 1)

        held = (
            len(self._sets) if self._rung is None else max(self._rung, rung_at(charge - RECHARGE))
        )
        self._rung = min(held, rung_at(charge))

    def _rung_for(self, work: float) -> int:
        return min(bisect_left(self._works, work), len(self._works) - 1)
