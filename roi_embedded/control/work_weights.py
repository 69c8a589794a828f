"""What each operation of the core costs.

`--work` uses the reference weights on every CPU, so that it is reproducible. A time budget
uses those of the machine's own kind, which predict its time better.
"""

TICKS_PER_WORK = 16

# In the core's order. The weights are in ticks, fitted by benchmarks/work_model.py so that one
# unit of work is about a nanosecond of an x86 core with AVX2.
REFERENCE_WEIGHTS = {
    "frame": 270000,  # once a frame
    "survey": 780,  # a macroblock compared with the last picture, and planned
    "macroblock": 100,  # a turn of the loop
    "copy": 1200,  # a still macroblock carried over
    "visit": 2200,  # a macroblock looked at
    "search": 330,  # a partition's search begun
    "sad": 125,  # a fifth of a 16x16 comparison, at a whole pixel
    "fine_sad": 88,  # the same at a fraction
    "satd": 130,
    "interpolate": 2200,  # the half-pel samples of a tile
    "predict": 400,  # a partition's inter prediction
    "intra_mode": 330,  # a 16x16 or chroma mode tried; twice with SATD
    "intra_4x4": 1350,  # a block searched and precoded
    "intra_8x8": 2500,
    "trial": 850,  # a candidate's distortion measured
    "transform": 460,  # an 8x8 part transformed and quantised
    "price_level": 230,  # a level weighed against its bits
    "reconstruct": 520,  # an 8x8 part
    "deblock_moved": 950,  # a skipped macroblock that moves
    "deblock_coded": 4800,
    "slice": 4800,
    "cabac_flag": 170,  # a skip flag
    "cavlc_macroblock": 3400,
    "cabac_macroblock": 2900,
    "cavlc_element": 320,  # a level, a vector component or an intra mode
    "cabac_element": 760,
}

# By the name of the SIMD set in use: what an operation costs there, against the reference.
TARGET_WEIGHTS: dict[str, dict[str, int]] = {}


def weights_for(target: str | None) -> dict[str, int]:
    return {**REFERENCE_WEIGHTS, **TARGET_WEIGHTS.get(target or "", {})}
