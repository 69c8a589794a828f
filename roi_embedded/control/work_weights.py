"""What each operation of the core costs.

`--work` uses the reference weights on every CPU, so that it is reproducible. A time budget
uses those of the machine's own kind, which predict its time better.
"""

TICKS_PER_WORK = 16

# In the core's order. The weights are in ticks, fitted by benchmarks/core/work_model.py so that
# one unit of work is about a nanosecond of an x86 core with AVX2.
REFERENCE_WEIGHTS = {
    "frame": 200000,  # once a frame
    "survey": 820,  # a macroblock compared with the last picture, and planned
    "macroblock": 80,  # a turn of the loop
    "copy": 1300,  # a still macroblock carried over
    "visit": 1900,  # a macroblock looked at
    "search": 300,  # a partition's search begun
    "sad": 132,  # a fifth of a 16x16 comparison, at a whole pixel
    "fine_sad": 93,  # the same at a fraction
    "satd": 126,
    "interpolate": 2200,  # the half-pel samples of a tile
    "predict": 440,  # a partition's inter prediction
    "intra_mode": 360,  # a 16x16 or chroma mode tried; twice with SATD
    "intra_4x4": 1350,  # a block searched and precoded
    "intra_8x8": 2500,
    "trial": 1000,  # a candidate's distortion measured
    "transform": 410,  # an 8x8 part transformed and quantised
    "price_level": 210,  # a level weighed against its bits
    "reconstruct": 470,  # an 8x8 part
    "deblock_moved": 950,  # a skipped macroblock that moves
    "deblock_coded": 4800,
    "slice": 4800,
    "cabac_flag": 200,  # a skip flag
    "cavlc_macroblock": 4000,
    "cabac_macroblock": 3250,
    "cavlc_element": 320,  # a level, a vector component or an intra mode
    "cabac_element": 790,
}

# Fitted to instructions under QEMU by benchmarks/arm/weights.py, and scaled so that a typical
# frame has as much work as by the reference.
_ARM_SETS = ("armv6", "iwmmxt", "neon")
_ARM_WEIGHTS = {
    "frame": (60000, 86000, 180000),
    "survey": (410, 580, 640),
    "macroblock": (41, 53, 97),
    "copy": (610, 820, 850),
    "visit": (1200, 2000, 2200),
    "search": (1, 180, 640),
    "sad": (61, 78, 100),
    "fine_sad": (85, 79, 77),
    "satd": (170, 170, 160),
    "interpolate": (6300, 3700, 2100),
    "predict": (500, 390, 440),
    "intra_mode": (770, 770, 370),
    "intra_4x4": (1800, 2400, 1300),
    "intra_8x8": (5900, 7100, 2900),
    "trial": (1200, 890, 930),
    "transform": (1400, 770, 690),
    "price_level": (140, 150, 250),
    "reconstruct": (1200, 980, 830),
    "deblock_moved": (1300, 1200, 1100),
    "deblock_coded": (5300, 7000, 3400),
    "slice": (4800, 4800, 4800),
    "cabac_flag": (90, 77, 130),
    "cavlc_macroblock": (3200, 3500, 2600),
    "cabac_macroblock": (3000, 3100, 2800),
    "cavlc_element": (51, 59, 240),
    "cabac_element": (170, 220, 560),
}

# By the name of the SIMD set in use.
TARGET_WEIGHTS = {
    simd: {name: weights[column] for name, weights in _ARM_WEIGHTS.items()}
    for column, simd in enumerate(_ARM_SETS)
}


def weights_for(target: str | None) -> dict[str, int]:
    return {**REFERENCE_WEIGHTS, **TARGET_WEIGHTS.get(target or "", {})}
