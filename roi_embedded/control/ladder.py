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


class Row(NamedTuple):
    adds: str  # to the tools of the rows before it; "-" takes one away
    haste: float
    qp_lift: int
    costs: tuple[float, float, float]  # of a look, against the lean rung's, by KERNEL_COLUMNS


KERNEL_COLUMNS = {"neon": 1, "armv6": 2, "iwmmxt": 2}  # any other set has column 0
INTER_ROWS = (
    Row("background weighted transform8x8 deblock", 3, 15, (0.34,) * 3),
    Row("", 3, 10, (0.42,) * 3),
    Row("", 2.5, 6, (0.52,) * 3),
    # A coarse QP needs the filter. Without one, the filter is the cheaper loss.
    Row("-deblock", 2, 3, (0.57,) * 3),
    Row("", 2, 0, (0.66,) * 3),
    Row("halfpel quarterpel", 2, 0, (0.8,) * 3),
    Row("fine_search", 1.5, 0, (0.86,) * 3),
    Row("deblock", 1.5, 0, (0.94,) * 3),
    Row("decimate", 1, 0, (1,) * 3),
    Row("rdoq intra_trial", 0.6, 0, (1.08,) * 3),
    Row("both_transforms intra8x8", 0.5, 0, (1.2,) * 3),
    Row("part8x8", 0.5, 0, (1.6,) * 3),
    Row("satd", 0.4, 0, (2.3,) * 3),
    Row("multiref intra4x4", 0.3, 0, (2.8,) * 3),
    Row("partition_references exhaustive", 0.25, 0, (3.6,) * 3),
    Row("rdo wide_search", 0.2, 0, (5,) * 3),
    Row("refine_mv sub8x8", 0.12, 0, (8,) * 3),
)
WHOLE_RUNG = 7  # the lowest whose pictures are clean: under it, fewer frames look better
LEAN_RUNG = 8
INTRA_ROWS = (
    Row("background deblock transform8x8", 1, 0, (0.78,) * 3),
    Row("intra8x8 decimate rdoq satd", 1, 0, (1,) * 3),
    Row("intra4x4", 1, 0, (1.35,) * 3),
    Row("rdo exhaustive", 1, 0, (1.55,) * 3),
)
LEAN_INTRA_RUNG = 1


class Rung(NamedTuple):
    """A row in the core's units."""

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
        Ladder(_rungs(INTER_ROWS, allowed, column), LEAN_RUNG),
        Ladder(_rungs(INTRA_ROWS, allowed, column), LEAN_INTRA_RUNG),
    )


def _rungs(rows: Iterable[Row], allowed: int, column: int) -> list[Rung]:
    """A row whose tools are not allowed takes next to no room."""
    rungs: list[Rung] = []
    tools, cost, below = 0, 1.0, 1.0
    for row in rows:
        names = row.adds.split()
        added = mask_of(name for name in names if name[0] != "-")
        tools &= ~mask_of(name[1:] for name in names if name[0] == "-")
        if added & TOOL_BITS["intra8x8"] & ~allowed:  # Baseline and Main have only 4x4 blocks
            added |= TOOL_BITS["intra4x4"]
        is_void = added and not added & allowed and below >= 1 and rungs
        cost *= 1.05 if is_void else row.costs[column] / below
        tools, below = tools | added & allowed, row.costs[column]
        rungs.append(Rung(tools, round(256 * cost), round(16 * row.haste), row.qp_lift))
    return rungs


def mask_of(names: Iterable[str]) -> int:
    return sum(TOOL_BITS[name] for name in names)


def names_in(mask: int) -> tuple[str, ...]:
    """Of the user's tools."""
    return tuple(name for name in TOOLS if mask & TOOL_BITS[name])
