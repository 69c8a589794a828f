"""Turns the charge and the time that are left into the load that the encoder may be."""

from typing import NamedTuple

from .drain import DrainEstimate

# These were chosen on the discharges of benchmarks/battery/runtime.py.
# The plan ends this far above the reserve: half a gauge step, and more than its noise.
MARGIN = 0.011
STEPPED_MARGIN = 0.022  # where the level has to be reckoned across wide steps
# An error is spread over at least this share of the runtime, or the last minutes would chase noise.
SHORTEST_HORIZON = 0.08
SURE = 2.0  # standard deviations
# For these shares of the runtime, it takes a sure estimate to drop frames or to spend freely.
PATIENCE = 0.04
CAUTION = 0.08
ROUGHLY = 0.1
STEPPED_CAUTION = 0.5  # where the gauge speaks only a few times, this much fades only by the end


class Loads(NamedTuple):
    """In cores."""

    least: float  # with nearly every frame dropped
    cheapest: float  # with every frame coded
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
    cost_of_load = estimate.per_core * max(left, SHORTEST_HORIZON * goal.runtime) + estimate.sag
    aim = goal.reserve + (STEPPED_MARGIN if goal.stepped else MARGIN)
    spare = estimate.level(now, left) - aim

    # A charger or the sun is trusted to stay only for as long as it has been there.
    supply = max(estimate.idle_unsupplied - estimate.idle, 0)
    untrusted = supply * max(left - (estimate.seconds - estimate.changed_at), 0)
    load = now + (spare - untrusted) / cost_of_load
    load = max(load, -estimate.idle / estimate.per_core)  # what the supply carries by itself

    # Too little costs far more picture than too much gains, so a doubtful estimate is drawn
    # towards a modest load. That can be made up for later, as long as the runtime is in reach.
    doubt = estimate.level_doubt(now, left) / cost_of_load
    age = estimate.seconds / goal.runtime
    at_least = estimate.level(loads.least, left) - estimate.level_doubt(loads.least, left)
    if load > loads.modest:
        caution = max(1 - age / CAUTION, STEPPED_CAUTION * goal.stepped * (1 - age), 0)
        load = max(load - SURE * doubt * caution, loads.modest)
    elif age < PATIENCE:
        load = min(load + SURE * doubt, loads.modest)
    elif at_least > aim and (hope := load + doubt * left / goal.runtime) > loads.cheapest:
        load = min(hope, loads.modest)
    return min(max(load, loads.least), loads.plenty)


def longest_left(estimate: DrainEstimate, goal: Goal, loads: Loads) -> float | None:
    """How long the least load can go on, once that is sure to be too short and known roughly."""
    least, left = loads.least, goal.seconds_left
    if estimate.level(least, left) + SURE * estimate.level_doubt(least, left) >= goal.reserve:
        return None
    longest = seconds_until(estimate, goal.reserve, least)
    if longest and goal.stepped and longest > left / 2:  # one short step proves little
        return None
    if longest and not estimate.modelled:
        doubt = estimate.level_doubt(least, longest) - estimate.level_doubt(least, 0)
        if doubt > ROUGHLY * (estimate.level(least) - goal.reserve):
            return None
    return longest


def seconds_until(estimate: DrainEstimate, reserve: float, load: float) -> float | None:
    """None while the battery does not drain."""
    drain = estimate.drain(load)
    return max(estimate.level(load) - reserve, 0) / drain if drain > 1e-10 else None
