"""Orders tools by what they gain for what they cost."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ..tools import TOOLS

# What a set of tools costs, and the PSNR that it gives.
Outcome = tuple[float, float]
# A cost under this share of the cost with no tool is taken as this much, so that it divides.
NEGLIGIBLE = 0.005


def with_needs(tool: str) -> list[str]:
    needed = TOOLS[tool].needs
    return [*with_needs(needed), tool] if needed else [tool]


def order_tools(tools: Iterable[str], outcome: Callable[[list[str]], Outcome]) -> list[str]:
    """Ranks the tools tried alone, then again by what each adds to those before it.

    This takes three trials for each tool, where trying all the rest at every step takes n/2.
    """
    least_cost = NEGLIGIBLE * outcome([])[0]

    def added_by_last(chosen: list[str]) -> Outcome:
        before, after = outcome(chosen[:-1]), outcome(chosen)
        return after[0] - before[0], after[1] - before[1]

    order = _by_gain({tool: added_by_last(with_needs(tool)) for tool in tools}, least_cost)
    return _by_gain({t: added_by_last(order[: at + 1]) for at, t in enumerate(order)}, least_cost)


def _by_gain(added: Mapping[str, Outcome], least_cost: float) -> list[str]:
    """A tool is judged together with what it needs, so a good one pulls a poor one forward."""
    order: list[str] = []

    def gain(bundle: Iterable[str]) -> float:
        cost, psnr = (sum(added[tool][part] for tool in bundle) for part in (0, 1))
        return psnr / max(cost, least_cost)

    while left := [tool for tool in added if tool not in order]:
        order += max(([t for t in with_needs(tool) if t not in order] for tool in left), key=gain)
    return order


def upper_hull(outcomes: Sequence[Outcome]) -> list[int]:
    """The places on the rising convex hull, from the cheapest on and never going back."""
    places = range(len(outcomes))
    hull = [min(places, key=lambda place: (outcomes[place][0], -outcomes[place][1]))]
    while True:
        cost, psnr = outcomes[hull[-1]]
        slopes = {
            place: (outcomes[place][1] - psnr) / (outcomes[place][0] - cost)
            for place in places[hull[-1] + 1 :]
            if outcomes[place][0] > cost and outcomes[place][1] > psnr
        }
        if not slopes:
            return hull
        hull.append(max(slopes, key=slopes.__getitem__))
