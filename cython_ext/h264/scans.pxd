# The kinds of transform block, and the order in which each sends its levels.
from libc.stdint cimport uint8_t


cdef enum Category:  # ctxBlockCat of table 9-42
    LUMA_DC
    LUMA_AC
    LUMA_4X4
    CHROMA_DC
    CHROMA_AC
    LUMA_8X8
    CATEGORY_COUNT


cdef struct Scan:
    int first  # the scan position that the block starts at
    int end
    uint8_t index_at[64]  # of the coefficient in storage, by scan position
    uint8_t position_of[64]
    # CABAC's contexts: whole numbers for a block, and steps from those for each position.
    int coded_context
    int significant_context
    int last_context
    int level_context
    uint8_t significant_step[64]
    uint8_t last_step[64]


cdef Scan SCANS[<int>CATEGORY_COUNT]
