"""The order in which a growing share of work buys tools and efforts: by falling coding gain."""

from collections.abc import Iterable

from .._core.analyse.tools import Tool
from ..tools import TOOLS

TOOL_BITS = {name.lower(): int(bit) for name, bit in Tool.__members__.items()}
# Those that only change how hard the encoder looks have no name of the user's.
ALL_EFFORTS = sum(bit for name, bit in TOOL_BITS.items() if name not in TOOLS)

# The work of a macroblock that is looked at with no tool at all, and what each tool adds, as
# measured by benchmarks/core/ladder.py. From "rdo" on the tools gain little, and are priced above
# their cost, so that no macroblock takes them while others lack better ones.
BASE_WORK = 1100
TOOL_WORK = {
    "background": 0,
    "halfpel": 0,
    "quarterpel": 0,
    "deblock": 0,
    "cabac": 0,
    "intra4x4": 100,
    "decimate": 100,
    "satd": 300,
    "both_transforms": 150,
    "transform8x8": 0,
    "intra8x8": 0,
    "multiref": 350,
    "rdoq": 100,
    "part8x8": 800,
    "doubt_skip": 200,
    "distrust_skip": 600,
    "rdo": 3500,
    "sub8x8": 1500,
    "refine_mv": 5000,
    "wide_search": 400,
    "exhaustive": 6000,
}


def build_ladder(allowed: int, ticks_per_work: float) -> list[tuple[int, int]]:
    """For each rung, the tools up to it and their ticks. A tool not allowed takes no room."""
    tools, work = 0, BASE_WORK
    rungs = [(tools, round(work * ticks_per_work))]
    for name, added in TOOL_WORK.items():
        if allowed & TOOL_BITS[name]:
            tools |= TOOL_BITS[name]
            work += added
        rungs.append((tools, round(work * ticks_per_work)))
    return rungs


def mask_of(names: Iterable[str]) -> int:
    return sum(TOOL_BITS[name] for name in names)


def names_in(mask: int) -> tuple[str, ...]:
    """Of the user's tools."""
    return tuple(name for name in TOOLS if mask & TOOL_BITS[name])
