"""The order in which a growing share of work buys tools and efforts: by falling coding gain."""

from ..tools import TOOLS

# Steps that only change how hard the encoder looks. Their bits follow those of the tools.
EFFORTS = (
    "satd", "both_transforms", "doubt_skip", "wide_search", "refine_vector", "distrust_skip",
    "exhaustive",
)  # fmt: skip
STEP_BITS = {name: 1 << bit for bit, name in enumerate((*TOOLS, *EFFORTS))}
ALL_EFFORTS = sum(STEP_BITS[name] for name in EFFORTS)

# The work of a macroblock that is looked at with no step at all, and what each step adds, as
# measured by benchmarks/core/ladder.py. From "rdo" on the steps gain little, and are priced above
# their cost, so that no macroblock takes them while others lack better ones.
BASE_WORK = 1100
STEP_WORK = {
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
    "refine_vector": 5000,
    "wide_search": 400,
    "exhaustive": 6000,
}


def build_ladder(allowed: int, ticks_per_work: float) -> list[tuple[int, int]]:
    """For each rung, the steps up to it and their ticks. A step not allowed takes no room."""
    steps, work = 0, BASE_WORK
    rungs = [(steps, round(work * ticks_per_work))]
    for name, added in STEP_WORK.items():
        if allowed & STEP_BITS[name]:
            steps |= STEP_BITS[name]
            work += added
        rungs.append((steps, round(work * ticks_per_work)))
    return rungs
