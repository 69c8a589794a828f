"""A lithium-ion cell as an equivalent circuit: a voltage source, a resistor and one RC pair."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

NOMINAL_VOLTS = 3.7
# The usual shape for a cobalt-oxide cell at rest: assumed, not measured from one cell.
_CHARGES = (0.0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_VOLTS = (3.0, 3.3, 3.48, 3.6, 3.69, 3.74, 3.78, 3.82, 3.87, 3.94, 4.01, 4.09, 4.19)
_AREAS = (
    (low_volts + high_volts) / 2 * (high - low)
    for (low, low_volts), (high, high_volts) in pairwise(zip(_CHARGES, _VOLTS, strict=True))
)
*_, MEAN_VOLTS = _SUMS = (0.0, *accumulate(_AREAS))
_ENERGIES = tuple(area / MEAN_VOLTS for area in _SUMS)
# The current is held for one step, which therefore may move only this much of the charge.
_MAX_STEP_CHARGE = 0.001


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Along straight lines through the points, whose `xs` rise. The end lines go on."""
    right = bisect(xs, x, 1, len(xs) - 1)
    share = (x - xs[right - 1]) / (xs[right] - xs[right - 1])
    return ys[right - 1] + share * (ys[right] - ys[right - 1])


def open_circuit_volts(charge: float) -> float:
    return interpolate(charge, _CHARGES, _VOLTS)


def charge_at_volts(volts: float) -> float:
    return min(max(interpolate(volts, _VOLTS, _CHARGES), 0.0), 1.0)


def energy_of_charge(charge: float) -> float:
    """The share of watt-hours in a share of amp-hours: the last ones come at a lower voltage."""
    return interpolate(charge, _CHARGES, _ENERGIES)


def charge_of_energy(energy: float) -> float:
    return interpolate(energy, _ENERGIES, _CHARGES)


@dataclass(slots=True)
class Cell:
    """The resistances are those of a 2 Ah cell at any capacity, so a tiny one is a quick test."""

    amp_hours: float
    charge: float = 1.0
    series_ohms: float = 0.05
    relaxation_ohms: float = 0.03
    relaxation_seconds: float = 40.0
    cutoff_volts: float = 3.0

    amps: float = 0.0  # positive on discharge
    relaxation_volts: float = 0.0
    cut_off: bool = False

    @property
    def volts(self) -> float:
        """At the terminals."""
        return self._source_volts() - self.amps * self.series_ohms

    def deliver(self, watts: float, seconds: float) -> None:
        """Negative watts charge the cell until it is full. Once cut off, it stays so."""
        while seconds > 0 and not self.cut_off:
            source = self._source_volts()
            # watts = amps * (source - amps * ohms), which has no root past the cell's limit.
            root = source * source - 4 * self.series_ohms * watts
            self.amps = 2 * watts / (source + math.sqrt(max(root, 0)))
            if self.charge >= 1 and watts < 0:
                self.amps = 0.0
            if root < 0 or (
                watts > 0 and source - self.amps * self.series_ohms < self.cutoff_volts
            ):
                self.amps, self.cut_off = 0.0, True
                return
            charge_a_second = self.amps / (3600 * self.amp_hours)
            step = min(seconds, _MAX_STEP_CHARGE / abs(charge_a_second)) if self.amps else seconds
            self.charge = min(max(self.charge - charge_a_second * step, 0.0), 1.0)
            settled = self.amps * self.relaxation_ohms
            decay = math.exp(-step / self.relaxation_seconds)
            self.relaxation_volts = settled + (self.relaxation_volts - settled) * decay
            seconds -= step

    def _source_volts(self) -> float:
        return open_circuit_volts(self.charge) - self.relaxation_volts
