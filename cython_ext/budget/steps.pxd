# What a frame or a macroblock may be granted, as bits of one mask.

cdef enum:
    # The user's tools, in the order of TOOLS in roi_embedded/tools.py.
    CABAC = 1 << 0
    DEBLOCK = 1 << 1
    HALF_PEL = 1 << 2
    QUARTER_PEL = 1 << 3
    PARTS_8X8 = 1 << 4
    PARTS_4X4 = 1 << 5
    INTRA_IN_4X4 = 1 << 6
    TRANSFORM_8X8 = 1 << 7
    INTRA_IN_8X8 = 1 << 8
    MULTIREF = 1 << 9
    DECIMATE = 1 << 10
    RDOQ = 1 << 11
    RDO = 1 << 12
    BACKGROUND = 1 << 13

    # Efforts that need no name of the user's, in the order of EFFORTS in control/ladder.py.
    USE_SATD = 1 << 14
    BOTH_TRANSFORMS = 1 << 15
    DOUBT_SKIP = 1 << 16
    WIDE_SEARCH = 1 << 17
    REFINE_VECTOR = 1 << 18
    DISTRUST_SKIP = 1 << 19
    EXHAUSTIVE = 1 << 20

    STEP_COUNT = 21


cdef struct Rung:
    int steps  # this rung's step and all below it
    int ticks  # what a macroblock typically spends with them
