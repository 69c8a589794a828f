"""Builds the zigzag scans (8.5.6, 8.5.7) with their CABAC contexts (tables 9-40 and 9-43)."""

cdef uint8_t[63] SIGNIFICANT_STEPS_8X8 = [
    0, 1, 2, 3, 4, 5, 5, 4, 4, 3, 3, 4, 4, 4, 5, 5, 4, 4, 4, 4, 3, 3, 6, 7, 7, 7, 8, 9, 10, 9, 8, 7,
    7, 6, 11, 12, 13, 11, 6, 7, 8, 9, 14, 10, 9, 8, 6, 11, 12, 13, 11, 6, 9, 14, 10, 9, 11, 12, 13,
    11, 14, 10, 12,
]
cdef uint8_t[63] LAST_STEPS_8X8 = [
    0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2,
    3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8,
]


cdef void build_scan(
    Category category, int side, int first, int coded, int significant, int last, int level
) noexcept:
    cdef Scan *scan = &SCANS[<int>category]
    cdef int position = 0
    cdef int diagonal, along, u, v
    scan.first, scan.end = first, side * side
    scan.coded_context, scan.level_context = coded, level
    scan.significant_context, scan.last_context = significant, last

    for diagonal in range(2 * side - 1):
        for along in range(diagonal + 1):
            v = along if diagonal & 1 else diagonal - along
            u = diagonal - v
            if u < side and v < side:
                scan.index_at[position] = u * side + v
                scan.position_of[u * side + v] = position
                position += 1

    for position in range(first, scan.end - 1):
        if category == LUMA_8X8:
            scan.significant_step[position] = SIGNIFICANT_STEPS_8X8[position]
            scan.last_step[position] = LAST_STEPS_8X8[position]
        else:
            scan.significant_step[position] = scan.last_step[position] = position - first


cdef void build_masks() noexcept:
    cdef int index, byte
    for index in range(64):
        for byte in range(256):
            if byte >> (index & 7) & 1:
                SCAN_MASKS_8X8[index >> 3][byte] |= 1ULL << SCANS[<int>LUMA_8X8].position_of[index]
                if index < 16:
                    SCAN_MASKS_4X4[index >> 3][byte] |= 1 << SCANS[<int>LUMA_4X4].position_of[index]


build_scan(LUMA_DC, 4, 0, 85, 105, 166, 227)
build_scan(LUMA_AC, 4, 1, 89, 120, 181, 237)
build_scan(LUMA_4X4, 4, 0, 93, 134, 195, 247)
build_scan(CHROMA_DC, 2, 0, 97, 149, 210, 257)
build_scan(CHROMA_AC, 4, 1, 101, 152, 213, 266)
build_scan(LUMA_8X8, 8, 0, 0, 402, 417, 426)
build_masks()
