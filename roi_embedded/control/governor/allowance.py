"""Turns the charge and the time that are left into the load that the encoder may be."""

from typing import NamedTuple

from .drain import DrainEstimate

# These were chosen on the discharges of benchmarks/battery/runtime.py.
# The plan ends this far above the reserve: half a gauge step, and twice its noise.
MARGIN = 0.014
# An error is spread over at least this share of the runtime, or the last minutes would chase noise.
SHORTEST_HORIZON = 0.08
SURE = 2.0  # standard deviations
# For these shares of the runtime, it takes a sure estimate to drop frames or to spend freely.
PATIENCE = 0.04
CAUTION = 0.25


class Loads(NamedTuple):
    """In cores."""

    least: float  # with nearly every frame dropped
    cheapest: float  # with every frame coded
    middling: float
    plenty: float


class Goal(NamedTuple):
    reserve: float  # a level
    runtime: float
    seconds_left: float


def allowed_load(estimate: DrainEstimate, goal: Goal, loads: Loads) -> float:
    """The steady load at which the gauge shows just over the reserve when the time is up."""
    now, left = estimate.load, goal.seconds_left
    cost_of_load = estimate.per_core * max(left, SHORTEST_HORIZON * goal.runtime) + estimate.sag
    spare = estimate.level(now, left) - goal.reserve - MARGIN

    # A charger or the sun is trusted to stay only for as long as it has been there.
    supply = max(estimate.idle_unsupplied - estimate.idle, 0)
    untrusted = supply * max(left - (estimate.seconds - estimate.changed_at), 0)
    load = now + (spare - untrusted) / cost_of_load
    load = max(load, -estimate.idle / estimate.per_core)  # what the supply carries by itself

    # A young estimate is no reason to drop frames, nor to spend what may prove to be missing.
    doubt = SURE * estimate.level_doubt(now, left) / cost_of_load
    age = estimate.seconds / goal.runtime
    if load < loads.cheapest and age < PATIENCE:
        load = min(load + doubt, loads.cheapest)
    elif load > loads.middling:
        load = max(load - doubt * max(1 - age / CAUTION, 0), loads.middling)
    return min(max(load, loads.least), loads.plenty)


def is_out_of_reach(estimate: DrainEstimate, goal: Goal, loads: Loads) -> bool:
    least, left = loads.least, goal.seconds_left
    return estimate.level(least, left) + SURE * estimate.level_doubt(least, left) < goal.reserve


def seconds_until(estimate: DrainEstimate, reserve: float, load: float) -> float | None:
    """None while the battery does not drain."""
    drain = estimate.drain(load)
    return max(estimate.level(load) - reserve, 0) / drain if drain > 1e-10 else None
