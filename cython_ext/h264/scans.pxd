# The kinds of transform block, and the order in which each sends its levels.
from libc.stdint cimport uint8_t, uint16_t, uint64_t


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
# For each byte of a mask of coefficients in storage, the same ones by scan position.
cdef uint64_t SCAN_MASKS_8X8[8][256]
cdef uint16_t SCAN_MASKS_4X4[2][256]


cdef inline uint64_t in_scan_order(Category category, uint64_t stored) noexcept nogil:
    cdef uint64_t scanned = 0
    cdef int byte
    if category == CHROMA_DC:
        return stored & 9 | (stored & 2) << 1 | (stored & 4) >> 1
    if category != LUMA_8X8:
        return SCAN_MASKS_4X4[0][stored & 255] | SCAN_MASKS_4X4[1][stored >> 8]
    for byte in range(8):
        scanned |= SCAN_MASKS_8X8[byte][stored >> 8 * byte & 255]
    return scanned
