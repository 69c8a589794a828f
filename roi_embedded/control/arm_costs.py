"""What each operation of work_costs.py costs with each set of ARM kernels, in ticks."""

# Fitted to instructions under QEMU by benchmarks/arm/costs.py, and scaled so that a typical
# frame has as much work as by the reference.
_ARM_SETS = ("armv6", "iwmmxt", "neon")
_ARM_COSTS = {
    "frame": (64000, 83000, 160000),
    "survey": (570, 650, 840),
    "macroblock": (27, 36, 57),
    "copy": (710, 890, 860),
    "visit": (1400, 2000, 1900),
    "search": (51, 180, 400),
    "sad": (57, 80, 110),
    "fine_sad": (99, 94, 92),
    "satd": (200, 190, 160),
    "interpolate": (6500, 4500, 1900),
    "predict": (370, 370, 500),
    "intra_mode": (660, 640, 390),
    "intra_4x4": (1400, 1700, 1300),
    "intra_8x8": (5100, 4800, 3000),
    "trial": (1500, 1300, 1200),
    "transform": (1100, 850, 650),
    "price_level": (130, 140, 200),
    "reconstruct": (770, 730, 600),
    "deblock_moved": (1100, 990, 980),
    "deblock_coded": (5800, 7600, 4300),
    "slice": (4800, 4800, 4800),
    "cabac_flag": (82, 70, 140),
    "cavlc_macroblock": (5300, 5500, 4300),
    "cabac_macroblock": (4700, 5000, 3400),
    "cavlc_element": (67, 67, 230),
    "cabac_element": (220, 250, 590),
}

# By the name of the SIMD set in use.
TARGET_COSTS = {
    simd: {name: costs[column] for name, costs in _ARM_COSTS.items()}
    for column, simd in enumerate(_ARM_SETS)
}
