"""Picks a rung of the device's ladder, and does not flap between two."""

import math

from ...settings import Settings
from ..device import DeviceModel, RateFit

# Other tools are taken only if the model promises this many dB more from them.
WORTH_A_CHANGE = 0.15
# In dB, what all tools are worth beyond the model. A scene unlike the model's has use for other
# tools, and the encoder sheds what it cannot afford. Chosen with benchmarks/battery/quality.py.
FREEDOM = 0.7
# The tools could have used more, if they took over this share of their budgets.
ALL_USED = 0.85
# With no runtime, tools go one rung after another from this charge down to the reserve.
ALL_TOOLS_CHARGE = 0.6
# A gauge rises by up to 6 points when load falls, so only more than that is a recharge.
RECHARGE = 0.1


class ToolChoice:
    """All work here is for one macroblock."""

    def __init__(self, device: DeviceModel, settings: Settings) -> None:
        self._rung: int | None = None
        self._sets: list[tuple[str, ...]] = []
        self._judged_at = self._changed_at = 0.0
        self._appetite = 1.0  # the work that these scenes take, against the model's
        self._offered = self._taken = 0.0
        self._frames = 0
        self.reconfigure(device, settings)

    def reconfigure(self, device: DeviceModel, settings: Settings) -> None:
        allowed = settings.allowed_tools
        rungs = (tuple(tool for tool in allowed if tool in rung.tools) for rung in device.ladder)
        sets = list(dict.fromkeys([*rungs, allowed]))
        model = device.rates[len(device.rates) // 2]
        if settings.bitrate:
            bits = settings.bitrate / float(settings.frame_rate) / settings.columns / settings.rows
            model = min(device.rates, key=lambda rate: abs(math.log(rate.bits / bits)))
        if sets != self._sets:
            self._sets, self._rung = sets, None
        elif model is self._model:
            return
        self._model: RateFit = model
        self._points = [device.unlimited(self._model, tools) for tools in sets]
        self.cheapest_work = min(point.work for point in self._points)
        self.dearest_work = max(point.work for point in self._points)

    @property
    def tools(self) -> tuple[str, ...]:
        return self._sets[-1 if self._rung is None else self._rung]

    def observe(self, offered: float, taken: float) -> None:
        self._offered += offered
        self._taken += taken
        self._frames += 1

    def follow_work(self, work: float, now: float, dwell: float) -> None:
        """Takes the tools that do best with `work`, and keeps them for `dwell` seconds at least."""
        if self._rung is not None:
            if now - self._judged_at < dwell / 4:
                return
            self._learn_appetite(self._points[self._rung].work)
        self._judged_at = now
        if self._rung is not None and now - self._changed_at < dwell:
            return
        budget = work / self._appetite
        scores = [
            self._model.limited(point, budget).psnr + FREEDOM * rung / len(self._points)
            for rung, point in enumerate(self._points)
        ]
        if budget >= self.dearest_work:  # the model's scene may have had no use for some tools
            scores[-1] = math.inf
        best = max(range(len(scores)), key=scores.__getitem__)
        if self._rung is None or scores[best] > scores[self._rung] + WORTH_A_CHANGE:
            self._rung, self._changed_at = best, now

    def follow_charge(self, charge: float, reserve: float) -> None:
        top = len(self._sets) - 1

        def rung_at(charge: float) -> int:
            share = (charge - reserve) / max(ALL_TOOLS_CHARGE - reserve, RECHARGE)
            return min(max(int(share * top), 0), top)

        held = top if self._rung is None else max(self._rung, rung_at(charge - RECHARGE))
        self._rung = min(held, rung_at(charge))

    def _learn_appetite(self, modelled: float) -> None:
        """A scene that uses up its budget shows only that it wants at least that much."""
        if self._frames:
            seen = self._taken / self._frames / modelled
            if self._taken > ALL_USED * self._offered:
                seen = max(seen, 1)
            self._appetite += (seen - self._appetite) / 12
        self._offered = self._taken = 0.0
        self._frames = 0
