"""A macroblock's levels in CAVLC (9.2)."""
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from ..intmath cimport highest_bit, lowest_bit, magnitude
from .bits cimport Bits, put_bits
from .macroblock cimport (
    CBP_CHROMA_AC, CBP_LUMA, CODED_CHROMA, INTRA_16X16, UNAVAILABLE, Macroblock, Neighbours,
    Residual, first_block_of_part,
)
from .scans cimport CHROMA_DC, LUMA_4X4, LUMA_8X8, SCANS

cdef enum:
    FIXED_LENGTH_TABLE = 3
    CHROMA_DC_TABLE = 4
    NO_COUNT = 64  # of levels, in a block that is not available

# coeff_token (table 9-5), by 4 * levels + trailing ones. The tables are for nC from 0, 2 and 4.
cdef uint8_t[3][68] TOKEN_LENGTHS = [
    [1, 0, 0, 0, 6, 2, 0, 0, 8, 6, 3, 0, 9, 8, 7, 5, 10, 9, 8, 6, 11, 10, 9, 7, 13, 11, 10, 8,
     13, 13, 11, 9, 13, 13, 13, 10, 14, 14, 13, 11, 14, 14, 14, 13, 15, 15, 14, 14,
     15, 15, 15, 14, 16, 15, 15, 15, 16, 16, 16, 15, 16, 16, 16, 16, 16, 16, 16, 16],
    [2, 0, 0, 0, 6, 2, 0, 0, 6, 5, 3, 0, 7, 6, 6, 4, 8, 6, 6, 4, 8, 7, 7, 5, 9, 8, 8, 6,
     11, 9, 9, 6, 11, 11, 11, 7, 12, 11, 11, 9, 12, 12, 12, 11, 12, 12, 12, 11,
     13, 13, 13, 12, 13, 13, 13, 13, 13, 14, 13, 13, 14, 14, 14, 13, 14, 14, 14, 14],
    [4, 0, 0, 0, 6, 4, 0, 0, 6, 5, 4, 0, 6, 5, 5, 4, 7, 5, 5, 4, 7, 5, 5, 4, 7, 6, 6, 4,
     7, 6, 6, 4, 8, 7, 7, 5, 8, 8, 7, 6, 9, 8, 8, 7, 9, 9, 8, 8,
     9, 9, 9, 8, 10, 9, 9, 9, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10],
]
cdef uint8_t[3][68] TOKEN_CODES = [
    [1, 0, 0, 0, 5, 1, 0, 0, 7, 4, 1, 0, 7, 6, 5, 3, 7, 6, 5, 3, 7, 6, 5, 4, 15, 6, 5, 4,
     11, 14, 5, 4, 8, 10, 13, 4, 15, 14, 9, 4, 11, 10, 13, 12, 15, 14, 9, 12,
     11, 10, 13, 8, 15, 1, 9, 12, 11, 14, 13, 8, 7, 10, 9, 12, 4, 6, 5, 8],
    [3, 0, 0, 0, 11, 2, 0, 0, 7, 7, 3, 0, 7, 10, 9, 5, 7, 6, 5, 4, 4, 6, 5, 6, 7, 6, 5, 8,
     15, 6, 5, 4, 11, 14, 13, 4, 15, 10, 9, 4, 11, 14, 13, 12, 8, 10, 9, 8,
     15, 14, 13, 12, 11, 10, 9, 12, 7, 11, 6, 8, 9, 8, 10, 1, 7, 6, 5, 4],
    [15, 0, 0, 0, 15, 14, 0, 0, 11, 15, 13, 0, 8, 12, 14, 12, 15, 10, 11, 11, 11, 8, 9, 10,
     9, 14, 13, 9, 8, 10, 9, 8, 15, 14, 13, 13, 11, 14, 10, 12, 15, 10, 13, 12, 11, 14, 9, 12,
     8, 10, 13, 8, 13, 7, 9, 12, 9, 12, 11, 10, 5, 8, 7, 6, 1, 4, 3, 2],
]
cdef uint8_t[20] DC_TOKEN_LENGTHS = [2, 0, 0, 0, 6, 1, 0, 0, 6, 6, 3, 0, 6, 7, 7, 6, 6, 8, 8, 7]
cdef uint8_t[20] DC_TOKEN_CODES = [1, 0, 0, 0, 7, 1, 0, 0, 4, 6, 1, 0, 3, 3, 2, 5, 2, 3, 2, 0]

# total_zeros (tables 9-7 and 9-8): 16 entries for one level, 15 for two, and so on.
cdef uint8_t[135] ZEROS_LENGTHS = [
    1, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 9,
    3, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 6, 6, 6, 6,
    4, 3, 3, 3, 4, 4, 3, 3, 4, 5, 5, 6, 5, 6,
    5, 3, 4, 4, 3, 3, 3, 4, 3, 4, 5, 5, 5,
    4, 4, 4, 3, 3, 3, 3, 3, 4, 5, 4, 5,
    6, 5, 3, 3, 3, 3, 3, 3, 4, 3, 6,
    6, 5, 3, 3, 3, 2, 3, 4, 3, 6,
    6, 4, 5, 3, 2, 2, 3, 3, 6,
    6, 6, 4, 2, 2, 3, 2, 5,
    5, 5, 3, 2, 2, 2, 4,
    4, 4, 3, 3, 1, 3,
    4, 4, 2, 1, 3,
    3, 3, 1, 2,
    2, 2, 1,
    1, 1,
]
cdef uint8_t[135] ZEROS_CODES = [
    1, 3, 2, 3, 2, 3, 2, 3, 2, 3, 2, 3, 2, 3, 2, 1,
    7, 6, 5, 4, 3, 5, 4, 3, 2, 3, 2, 3, 2, 1, 0,
    5, 7, 6, 5, 4, 3, 4, 3, 2, 3, 2, 1, 1, 0,
    3, 7, 5, 4, 6, 5, 4, 3, 3, 2, 2, 1, 0,
    5, 4, 3, 7, 6, 5, 4, 3, 2, 1, 1, 0,
    1, 1, 7, 6, 5, 4, 3, 2, 1, 1, 0,
    1, 1, 5, 4, 3, 3, 2, 1, 1, 0,
    1, 1, 1, 3, 3, 2, 2, 1, 0,
    1, 0, 1, 3, 2, 1, 1, 1,
    1, 0, 1, 3, 2, 1, 1,
    0, 1, 1, 2, 1, 3,
    0, 1, 1, 1, 1,
    0, 1, 1, 1,
    0, 1, 1,
    0, 1,
]

# run_before (table 9-10) with one to six zeros left: 2 entries, then 3, and so on.
cdef uint8_t[27] RUN_LENGTHS = [
    1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 2, 2, 3, 3, 3, 3, 2, 3, 3, 3, 3, 3, 3,
]
cdef uint8_t[27] RUN_CODES = [
    1, 0, 1, 1, 0, 3, 2, 1, 0, 3, 2, 1, 1, 0, 3, 2, 3, 2, 1, 0, 3, 0, 1, 3, 2, 5, 4,
]


# The tables above as codes: the bits, then five bits of length.
cdef uint16_t[5][68] TOKENS
cdef uint16_t[2][16][16] TOTAL_ZEROS  # by whether for chroma DC, by levels, and by zeros
cdef uint16_t[16][16] RUNS  # by the zeros left, and by the run
cdef uint8_t[4][16] QUARTERS_8X8  # each of four blocks takes every fourth level (7.3.5.3.2)


cdef void build_codes() noexcept:
    cdef int entry, table, count, zeros, run
    for entry in range(68):
        for table in range(3):
            TOKENS[table][entry] = TOKEN_CODES[table][entry] << 5 | TOKEN_LENGTHS[table][entry]
        TOKENS[<int>FIXED_LENGTH_TABLE][entry] = (entry - 4 if entry >= 4 else 3) << 5 | 6
        if entry < 20:
            TOKENS[<int>CHROMA_DC_TABLE][entry] = (
                DC_TOKEN_CODES[entry] << 5 | DC_TOKEN_LENGTHS[entry])
    for count in range(1, 16):
        for zeros in range(17 - count):
            entry = (count - 1) * (34 - count) // 2 + zeros
            TOTAL_ZEROS[0][count][zeros] = ZEROS_CODES[entry] << 5 | ZEROS_LENGTHS[entry]
            if count < 4:  # table 9-9 is a truncated unary code
                TOTAL_ZEROS[1][count][zeros] = (
                    <int>(zeros < 4 - count) << 5 | min(zeros + 1, 4 - count))
    for zeros in range(1, 16):
        for run in range(zeros + 1):
            entry = zeros * (zeros + 1) // 2 - 1 + run
            RUNS[zeros][run] = (
                RUN_CODES[entry] << 5 | RUN_LENGTHS[entry] if zeros <= 6
                else max(7 - run, 1) << 5 | max(run - 3, 3))
    for entry in range(64):
        QUARTERS_8X8[entry & 3][entry >> 2] = SCANS[<int>LUMA_8X8].index_at[entry]


build_codes()


cdef void write_cavlc_residual(Writer *writer, Coded *coded) noexcept nogil:
    if coded.mb.cbp & CBP_LUMA or coded.mb.kind == INTRA_16X16:
        write_luma(&writer.progress.bits, &writer.at.near, &coded.mb, coded.luma)
    if coded.mb.cbp > CBP_LUMA:
        write_chroma(&writer.progress.bits, &writer.at.near, &coded.mb, coded.chroma)


cdef inline void write_luma(
    Bits *bits, const Neighbours *near, Macroblock *mb, const Residual *luma
) noexcept nogil:
    cdef const uint8_t *zigzag = SCANS[<int>LUMA_4X4].index_at
    cdef int first = mb.kind == INTRA_16X16
    cdef int parts = mb.cbp & CBP_LUMA
    cdef uint8_t[5][8] counts  # of levels, with the neighbours' in row and column 0
    cdef uint8_t *count
    cdef int part, index, block, table
    memset(counts, 0, sizeof(counts))
    for index in range(4):
        counts[0][index + 1] = count_in(near.top, 12 + index)
        counts[index + 1][0] = count_in(near.left, 4 * index + 3)
    if first:
        write_block(
            bits, luma.dc_levels, zigzag, luma.dc_nonzero, 16,
            token_table(counts[1][0], counts[0][1]))
    while parts:
        part = lowest_bit(parts)
        parts &= parts - 1
        for index in range(4):
            block = first_block_of_part(part) + 2 * (index & 2) + (index & 1)
            count = &counts[1 + (block >> 2)][1 + (block & 3)]
            table = token_table((count - 1)[0], (count - 8)[0])
            if mb.transform8x8:
                count[0] = write_block(
                    bits, luma.levels[part], QUARTERS_8X8[index],
                    every_fourth_bit(luma.nonzero[part] >> index), 16, table)
            else:
                count[0] = write_block(
                    bits, &luma.levels[part][16 * index], zigzag + first,
                    (luma.nonzero[part] >> 16 * index & 0xFFFF) >> first, 16 - first, table)
            mb.level_counts[block] = count[0]


cdef inline void write_chroma(
    Bits *bits, const Neighbours *near, Macroblock *mb, const Residual *chroma
) noexcept nogil:
    cdef int plane, index, block, left, top
    for plane in range(2):
        write_block(
            bits, chroma.dc_levels + 4 * plane, SCANS[<int>CHROMA_DC].index_at,
            chroma.dc_nonzero >> 4 * plane & 15, 4, CHROMA_DC_TABLE)
    if not mb.cbp & CBP_CHROMA_AC:
        return
    for plane in range(2):
        for index in range(4):
            block = CODED_CHROMA + 4 * plane + index
            left = mb.level_counts[block - 1] if index & 1 else count_in(near.left, block + 1)
            top = mb.level_counts[block - 2] if index & 2 else count_in(near.top, block + 2)
            mb.level_counts[block] = write_block(
                bits, &chroma.levels[plane][16 * index], &SCANS[<int>LUMA_4X4].index_at[1],
                (chroma.nonzero[plane] >> 16 * index & 0xFFFF) >> 1, 15, token_table(left, top))


cdef inline uint32_t every_fourth_bit(uint64_t mask) noexcept nogil:
    mask &= 0x1111111111111111ULL
    mask = (mask | mask >> 3) & 0x0303030303030303ULL
    mask = (mask | mask >> 6) & 0x000F000F000F000FULL
    mask = (mask | mask >> 12) & 0x000000FF000000FFULL
    return (mask | mask >> 24) & 0xFFFF


cdef inline int count_in(const Macroblock *mb, int block) noexcept nogil:
    return mb.level_counts[block] | NO_COUNT * <int>(mb.kind == UNAVAILABLE)


cdef inline int token_table(int left, int top) noexcept nogil:
    """By nC, the levels that the neighbours suggest (9.2.1)."""
    cdef int total = left + top
    cdef int expected = (total + 1) >> 1 if total < NO_COUNT else total & (NO_COUNT - 1)
    return min(highest_bit(expected | 1), <int>FIXED_LENGTH_TABLE)


cdef inline void put_code(Bits *bits, int code) noexcept nogil:
    put_bits(bits, code >> 5, code & 31)


cdef inline int write_block(
    Bits *bits, const int16_t *levels, const uint8_t *index_at, uint32_t nonzero, int length,
    int table
) noexcept nogil:
    """`nonzero` marks levels by scan position, and `index_at` finds them. Returns their number."""
    if nonzero:
        return write_levels(bits, levels, index_at, nonzero, length, table)
    put_code(bits, TOKENS[table][0])
    return 0


cdef int write_levels(
    Bits *writer, const int16_t *levels, const uint8_t *index_at, uint32_t nonzero, int length,
    int table
) noexcept nogil:
    cdef Bits bits = writer[0]  # a copy can live in registers
    cdef int[16] values, positions  # from the highest frequency down
    cdef uint32_t large = 0, signs = 0  # a bit for each value
    cdef int count = 0
    while nonzero:
        positions[count] = highest_bit(nonzero)
        nonzero ^= 1 << positions[count]
        values[count] = levels[index_at[positions[count]]]
        large |= <int>(<uint32_t>(values[count] + 1) > 2) << count
        signs = 2 * signs + <int>(values[count] < 0)
        count += 1
    cdef int ones = lowest_bit(large | 8 | 1 << count)
    cdef int token = TOKENS[table][4 * count + ones]
    put_bits(&bits, token >> 5 << ones | signs >> (count - ones), (token & 31) + ones)

    cdef int suffix_length = <int>(count > 10) & <int>(ones < 3)
    cdef int known = 2 * <int>(ones < 3)  # the first of them cannot be a one
    cdef int index, size
    for index in range(ones, count):
        size = magnitude(values[index])
        put_level(&bits, 2 * size - 2 + <int>(values[index] < 0) - known, suffix_length)
        suffix_length, known = max(suffix_length, 1), 0
        suffix_length += <int>(size > 3 << (suffix_length - 1)) & <int>(suffix_length < 6)

    cdef int zeros = positions[0] + 1 - count
    if count < length:
        put_code(&bits, TOTAL_ZEROS[<int>(table == CHROMA_DC_TABLE)][count][zeros])
    for index in range(1, count):  # once no zeros are left, the codes are empty
        size = positions[index - 1] - positions[index] - 1
        put_code(&bits, RUNS[zeros][size])
        zeros -= size
    writer[0] = bits
    return count


cdef inline void put_level(Bits *bits, int code, int suffix_length) noexcept nogil:
    """level_prefix and level_suffix (9.2.2.1)."""
    cdef int prefix = code >> suffix_length
    if prefix < (15 if suffix_length else 14):
        put_bits(bits, (1 << suffix_length) + code - (prefix << suffix_length),
                 prefix + 1 + suffix_length)
    elif not suffix_length and code < 30:
        put_bits(bits, 16 + code - 14, 19)
    else:
        # The escape's suffix starts at 12 bits, and its leading one ends the prefix.
        code += 4096 - (15 << suffix_length if suffix_length else 30)
        put_bits(bits, code, 2 * highest_bit(code) + 4)
