"""What each operation of work_costs.py costs with each set of ARM kernels, in ticks."""

# Fitted to instructions under QEMU by benchmarks/arm/costs.py, and scaled so that a typical
# frame has as much work as by the reference.
_ARM_SETS = ("armv6", "iwmmxt", "neon")
_ARM_COSTS = {
    "frame": (140000, 170000, 310000),
    "survey": (460, 610, 820),
    "macroblock": (73, 70, 77),
    "copy": (540, 690, 700),
    "visit": (1000, 1600, 1900),
    "search": (95, 180, 490),
    "sad": (57, 68, 41),
    "fine_sad": (57, 95, 110),
    "satd": (200, 190, 160),
    "interpolate": (4800, 3300, 660),
    "predict": (190, 200, 210),
    "intra_mode": (630, 760, 590),
    "intra_4x4": (1300, 1500, 1100),
    "intra_8x8": (4900, 4500, 2900),
    "trial": (790, 410, 480),
    "transform": (810, 650, 730),
    "price_level": (98, 110, 170),
    "reconstruct": (850, 640, 700),
    "deblock_moved": (750, 740, 670),
    "deblock_coded": (4100, 4000, 3600),
    "slice": (4400, 4400, 4400),
    "cabac_flag": (44, 47, 58),
    "cavlc_macroblock": (2300, 2100, 2000),
    "cabac_macroblock": (1600, 1500, 930),
    "cavlc_element": (100, 100, 230),
    "cabac_element": (310, 330, 590),
}

# By the name of the SIMD set in use.
TARGET_COSTS = {
    simd: {name: costs[column] for name, costs in _ARM_COSTS.items()}
    for column, simd in enumerate(_ARM_SETS)
}
