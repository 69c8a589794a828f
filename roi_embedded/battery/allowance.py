"""Turns the charge and the time that are left into the load that the encoder may be."""

from typing import NamedTuple

from . import tuning
from .drain import DrainEstimate


class Loads(NamedTuple):
    """In cores."""

    least: float  # with nearly every frame repeated
    modest: float
    plenty: float


class Goal(NamedTuple):
    reserve: float  # a level
    runtime: float
    seconds_left: float
    stepped: bool  # the gauge


def allowed_load(estimate: DrainEstimate, goal: Goal, loads: Loads) -> float:
    """The steady load at which the gauge shows just over the reserve when the time is up."""
    now, left = estimate.load, goal.seconds_left
    horizon = max(left, tuning.SHORTEST_HORIZON * goal.runtime)
    cost_of_load = estimate.per_core * horizon + estimate.sag
    margin = tuning.MARGIN if estimate.modelled else tuning.UNMODELLED_MARGIN
    aim = goal.reserve + (tuning.STEPPED_MARGIN if goal.stepped else margin)
    spare = estimate.level(now, left) - aim

    # A charger or the sun is trusted to stay only for as long as it has been there.
    supply = max(estimate.idle_unsupplied - estimate.idle, 0)
    untrusted = supply * max(left - (estimate.seconds - estimate.changed_at), 0)
    load = now + (spare - untrusted) / cost_of_load
    load = max(load, -estimate.idle / estimate.per_core)  # what the supply carries by itself

    # Early on, and with wide steps, a doubtful estimate is drawn towards a modest load. What that
    # takes too much or too little can be made up for later.
    doubt = tuning.SURE * estimate.level_doubt(now, left) / cost_of_load
    age = estimate.seconds / goal.runtime
    if load > loads.modest:
        lasting = tuning.STEPPED_CAUTION * goal.stepped * (1 - age)
        load = max(load - doubt * max(1 - age / tuning.SHORTEST_HORIZON, lasting, 0), loads.modest)
    elif age < tuning.PATIENCE:
        load = min(load + doubt, loads.modest)
    return min(load, loads.plenty)


def longest_left(estimate: DrainEstimate, goal: Goal, loads: Loads) -> float | None:
    """How long the least load can go on, once that is sure to be too short and known to a tenth."""
    least, left = loads.least, goal.seconds_left
    at_best = estimate.level(least, left) + tuning.SURE * estimate.level_doubt(least, left)
    if at_best >= goal.reserve:
        return None
    longest = seconds_until(estimate, goal.reserve, least)
    if longest and goal.stepped and longest > left / 2:  # one short step proves little
        return None
    if longest and not estimate.modelled:
        doubt = estimate.level_doubt(least, longest) - estimate.level_doubt(least, 0)
        if doubt > (estimate.level(least) - goal.reserve) / 10:
            return None
    return longest


def seconds_until(estimate: DrainEstimate, reserve: float, load: float) -> float | None:
    """None while the battery does not drain."""
    drain = estimate.drain(load)
    return max(estimate.level(load) - reserve, 0) / drain if drain > 1e-10 else None
