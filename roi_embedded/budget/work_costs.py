"""What each operation of the core costs.

`--work` uses the reference costs on every CPU, so that it is reproducible. A time budget
uses those of the machine's own kind, which predict its time better.
"""

from .._core.meter import Operation
from .arm_costs import TARGET_COSTS

TICKS_PER_WORK = 16
OPERATIONS = [each.name[3:].lower() for each in Operation if each.name.startswith("OP_")]

# The costs are in ticks, fitted by benchmarks/core/work_model.py so that
# one unit of work is about a nanosecond of an x86 core with AVX2.
REFERENCE_COSTS = {
    "frame": 220000,  # once a frame
    "survey": 1100,  # a macroblock compared with the last picture, and planned
    "macroblock": 74,  # a turn of the loop
    "copy": 1600,  # a still macroblock carried over
    "visit": 1700,  # a macroblock looked at
    "search": 390,  # a partition's search begun
    "sad": 55,  # a fifth of a 16x16 comparison, at a whole pixel
    "fine_sad": 58,  # the same at a fraction
    "satd": 160,
    "interpolate": 2400,  # the half-pel samples of a tile
    "predict": 230,  # a partition's inter prediction
    "intra_mode": 350,  # a 16x16 or chroma mode tried; twice with SATD
    "intra_4x4": 1500,  # a block searched and precoded
    "intra_8x8": 2400,
    "trial": 960,  # a candidate's distortion measured
    "transform": 630,  # an 8x8 part transformed and quantised
    "price_level": 96,  # a level weighed against its bits
    "reconstruct": 490,  # an 8x8 part
    "deblock_moved": 810,  # a skipped macroblock that moves
    "deblock_coded": 2900,
    "slice": 4400,
    "cabac_flag": 70,  # a skip flag
    "cavlc_macroblock": 1900,
    "cabac_macroblock": 1400,
    "cavlc_element": 330,  # a level, a vector component or an intra mode
    "cabac_element": 610,
}


def costs_for(target: str | None) -> dict[str, int]:
    """In the core's order."""
    costs = TARGET_COSTS.get(target or "", REFERENCE_COSTS)
    return {name: costs[name] for name in OPERATIONS}
