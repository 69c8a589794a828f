"""The ladder: the order in which more work buys a better picture, by falling coding gain.

A rung sets three things at once: the tools, how readily a change is let pass (haste), and how much
coarser the QP is. benchmarks/core/ladder.py measures what each rung costs and what it buys.
"""

from collections.abc import Iterable
from typing import NamedTuple

from .._core.analyse.tools import Tool
from ..tools import TOOLS

TOOL_BITS = {name.lower(): int(bit) for name, bit in Tool.__members__.items()}
# Those that only change how hard the encoder looks have no name of the user's.
ALL_EFFORTS = sum(bit for name, bit in TOOL_BITS.items() if name not in TOOLS)


class RungSpec(NamedTuple):
    adds: str  # to the tools of the rungs below it; "-" takes one away
    haste: float
    qp_lift: int
    costs: tuple[float, float, float]  # of a look, against the lean rung's, by KERNEL_COLUMNS


# The ARM columns are column 0, scaled by what benchmarks/core/ladder.py gives with --simd over
# what it gives without.
KERNEL_COLUMNS = {"neon": 1, "armv6": 2, "iwmmxt": 2}  # any other set has column 0
INTER_RUNGS = (
    RungSpec("background weighted transform8x8 deblock", 3, 15, (0.34, 0.32, 0.31)),
    RungSpec("", 3, 10, (0.42, 0.41, 0.38)),
    RungSpec("", 2.5, 6, (0.52, 0.51, 0.45)),
    # A coarse QP needs the filter. Without one, the filter is the cheaper loss.
    RungSpec("-deblock", 2, 3, (0.57, 0.56, 0.47)),
    RungSpec("", 2, 0, (0.66, 0.65, 0.52)),
    RungSpec("halfpel quarterpel", 2, 0, (0.8, 0.72, 0.75)),
    RungSpec("fine_search", 1.5, 0, (0.86, 0.8, 0.82)),
    WHOLE := RungSpec("deblock", 1.5, 0, (0.94, 0.9, 0.93)),
    LEAN := RungSpec("decimate", 1, 0, (1, 1, 1)),
    RungSpec("rdoq intra_trial", 0.6, 0, (1.15, 1.17, 1.14)),
    RungSpec("both_transforms intra8x8", 0.5, 0, (1.3, 1.4, 1.35)),
    RungSpec("part8x8", 0.5, 0, (1.8, 2.1, 1.85)),
    RungSpec("satd", 0.4, 0, (2.7, 2.8, 3)),
    RungSpec("multiref intra4x4", 0.3, 0, (3.2, 3.3, 3.5)),
    RungSpec("partition_references exhaustive", 0.25, 0, (4.5, 4.6, 5)),
    RungSpec("rdo", 0.2, 0, (6.5, 7, 7.1)),
    RungSpec("refine_mv sub8x8", 0.12, 0, (11, 12, 12)),
)
WHOLE_RUNG = INTER_RUNGS.index(WHOLE)  # the lowest with clean pictures: fewer frames beat a lower
LEAN_RUNG = INTER_RUNGS.index(LEAN)  # the cheapest that gives up nothing but tools
INTRA_RUNGS = (
    RungSpec("background deblock transform8x8", 1, 0, (0.78, 0.69, 0.57)),
    RungSpec("intra8x8 decimate rdoq satd", 1, 0, (1, 1, 1)),
    RungSpec("intra4x4", 1, 0, (1.35, 1.25, 1.3)),
    RungSpec("rdo exhaustive", 1, 0, (1.55, 1.47, 1.52)),
)
LEAN_INTRA_RUNG = 1


class Rung(NamedTuple):
    """The same in the core's units."""

    tools: int
    cost: int
    haste: int
    qp_lift: int


class Ladder(NamedTuple):
    rungs: list[Rung]
    lean: int


def build_ladders(allowed: int, simd: str | None) -> tuple[Ladder, Ladder]:
    """For P frames and for key frames."""
    column = KERNEL_COLUMNS.get(simd or "", 0)
    return (
        Ladder(_rungs(INTER_RUNGS, allowed, column), LEAN_RUNG),
        Ladder(_rungs(INTRA_RUNGS, allowed, column), LEAN_INTRA_RUNG),
    )


def _rungs(specs: Iterable[RungSpec], allowed: int, column: int) -> list[Rung]:
    """A rung whose tools are not allowed takes next to no room."""
    rungs: list[Rung] = []
    tools, cost, below = 0, 1.0, 1.0
    for spec in specs:
        names = spec.adds.split()
        added = mask_of(name for name in names if name[0] != "-")
        tools &= ~mask_of(name[1:] for name in names if name[0] == "-")
        if added & TOOL_BITS["intra8x8"] & ~allowed:  # Baseline and Main have only 4x4 blocks
            added |= TOOL_BITS["intra4x4"]
        is_void = added and not added & allowed and below >= 1 and rungs
        cost *= 1.05 if is_void else spec.costs[column] / below
        tools, below = tools | added & allowed, spec.costs[column]
        rungs.append(Rung(tools, round(256 * cost), round(16 * spec.haste), spec.qp_lift))
    return rungs


def mask_of(names: Iterable[str]) -> int:
    return sum(TOOL_BITS[name] for name in names)


def names_in(mask: int) -> tuple[str, ...]:
    """Of the user's tools."""
    return tuple(name for name in TOOLS if mask & TOOL_BITS[name])
