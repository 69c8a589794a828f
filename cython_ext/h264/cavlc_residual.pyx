"""A macroblock's levels in CAVLC (9.2)."""
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t, uint64_t

from ..intmath cimport count_bits, highest_bit, lowest_bit, magnitude
from .bits cimport Bits, put_bits
from .macroblock cimport (
    CBP_CHROMA_AC, CBP_LUMA, CODED_CHROMA, INTRA_16X16, UNAVAILABLE, Macroblock, Neighbours,
    Residual, first_block_of_part,
)
from .scans cimport CHROMA_DC, LUMA_4X4, LUMA_8X8, SCANS

cdef enum:
    FIXED_LENGTH_TABLE = 3
    CHROMA_DC_TABLE = 4
    TABLED_LEVELS = 32  # each way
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
cdef uint32_t[7][2 * <int>TABLED_LEVELS] LEVEL_CODES  # by suffixLength, and by the level
cdef uint8_t[7][2 * <int>TABLED_LEVELS] NEXT_SUFFIX_LENGTHS
cdef uint8_t[2 * <int>NO_COUNT + 1] TOKEN_TABLES  # by the sum of two neighbours' counts (9.2.1)
cdef uint8_t[256] BITS_IN_BYTE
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


cdef void build_lookups() noexcept:
    cdef int total, expected, suffix_length, level
    for total in range(2 * NO_COUNT + 1):
        expected = (total + 1) >> 1 if total < NO_COUNT else total % NO_COUNT
        TOKEN_TABLES[total] = min(highest_bit(expected | 1), <int>FIXED_LENGTH_TABLE)
    for total in range(256):
        BITS_IN_BYTE[total] = count_bits(total)
    for suffix_length in range(7):
        for level in range(-TABLED_LEVELS, TABLED_LEVELS):
            if level:
                LEVEL_CODES[suffix_length][TABLED_LEVELS + level] = level_code(level, suffix_length)
                NEXT_SUFFIX_LENGTHS[suffix_length][TABLED_LEVELS + level] = (
                    next_suffix_length(level, suffix_length))


build_codes()
build_lookups()


cdef void write_cavlc_residual(SliceWriter *writer, Coded *coded) noexcept nogil:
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
    cdef uint8_t *counts
    cdef uint64_t nonzero
    cdef const int16_t *levels
    cdef int part, index, left, top
    if first:
        write_block(
            bits, luma.dc_levels, zigzag, luma.dc_nonzero, 16,
            TOKEN_TABLES[count_in(near.left, 3) + count_in(near.top, 12)])
    while parts:
        part = lowest_bit(parts)
        parts &= parts - 1
        counts = mb.level_counts + first_block_of_part(part)
        nonzero = (
            by_quarters(luma.nonzero[part]) if mb.transform8x8 else luma.nonzero[part] >> first)
        for index in range(4):
            left = (
                counts[2 * (index & 2) + (index & 1) - 1] if (index | part) & 1
                else count_in(near.left, 4 * (part & 2) + 2 * (index & 2) + 3))
            top = (
                counts[2 * (index & 2) + (index & 1) - 4] if (index | part) & 2
                else count_in(near.top, 2 * (part & 1) + (index & 1) + 12))
            levels = luma.levels[part] + (0 if mb.transform8x8 else 16 * index)
            counts[2 * (index & 2) + (index & 1)] = write_block(
                bits, levels,
                <const uint8_t *>QUARTERS_8X8[index] if mb.transform8x8 else zigzag + first,
                nonzero >> 16 * index & 0xFFFF, 16 - first, TOKEN_TABLES[left + top])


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
                (chroma.nonzero[plane] >> 16 * index & 0xFFFF) >> 1, 15, TOKEN_TABLES[left + top])


cdef inline uint64_t swap_bits(uint64_t value, uint64_t lower, int distance) noexcept nogil:
    cdef uint64_t differing = (value ^ value >> distance) & lower
    return value ^ differing ^ differing << distance


cdef inline uint64_t by_quarters(uint64_t mask) noexcept nogil:
    """Moves bit 4 * n + quarter to 16 * quarter + n: a transpose, in four swaps."""
    mask = swap_bits(mask, 0x0000AAAA0000AAAAULL, 15)
    mask = swap_bits(mask, 0x00000000CCCCCCCCULL, 30)
    mask = swap_bits(mask, 0x0A0A0A0A0A0A0A0AULL, 3)
    return swap_bits(mask, 0x00CC00CC00CC00CCULL, 6)


cdef inline int count_in(const Macroblock *mb, int block) noexcept nogil:
    return mb.level_counts[block] | NO_COUNT * <int>(mb.kind == UNAVAILABLE)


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
    """From the highest frequency down: the token, trailing ones, other levels, zeros and runs."""
    cdef Bits bits = writer[0]  # a copy can live in registers
    cdef int count = BITS_IN_BYTE[nonzero & 255] + BITS_IN_BYTE[nonzero >> 8]
    cdef uint32_t left = nonzero, signs = 0
    cdef int ones = 0
    cdef int position, level, run, token
    while True:
        position = highest_bit(left)
        level = levels[index_at[position]]
        if (level + 1) & ~2 or ones == 3:
            break
        signs, ones, left = signs << 1 | (level & 2) >> 1, ones + 1, left ^ 1 << position
        if not left:
            break
    token = TOKENS[table][4 * count + ones]
    put_bits(&bits, token >> 5 << ones | signs, (token & 31) + ones)

    cdef int suffix_length = <int>(count > 10) & <int>(ones < 3)
    if left:  # after fewer than three ones this level cannot be a one, so it is sent as one less
        suffix_length = put_level(
            &bits, level, level - (level >> 31 | 1) if ones < 3 else level, suffix_length)
        left ^= 1 << position
    while left:
        position = highest_bit(left)
        left ^= 1 << position
        level = levels[index_at[position]]
        suffix_length = put_level(&bits, level, level, suffix_length)

    position = highest_bit(nonzero)
    cdef int zeros = position + 1 - count
    if count < length:
        put_code(&bits, TOTAL_ZEROS[<int>(table == CHROMA_DC_TABLE)][count][zeros])
    nonzero ^= 1 << position
    while nonzero and zeros:
        run = position - 1 - highest_bit(nonzero)
        put_code(&bits, RUNS[zeros][run])
        zeros, position = zeros - run, position - 1 - run
        nonzero ^= 1 << position
    writer[0] = bits
    return count


cdef inline int put_level(Bits *bits, int level, int sent, int suffix_length) noexcept nogil:
    """Returns the next suffixLength."""
    if <uint32_t>(level + TABLED_LEVELS) < 2 * TABLED_LEVELS:
        put_code(bits, LEVEL_CODES[suffix_length][TABLED_LEVELS + sent])
        return NEXT_SUFFIX_LENGTHS[suffix_length][TABLED_LEVELS + level]
    put_code(bits, level_code(sent, suffix_length))
    return next_suffix_length(level, suffix_length)


cdef int level_code(int level, int suffix_length) noexcept nogil:
    """level_prefix and level_suffix (9.2.2.1)."""
    cdef int code = 2 * magnitude(level) - 2 + <int>(level < 0)
    cdef int prefix = code >> suffix_length
    if prefix < (15 if suffix_length else 14):
        code += (1 - prefix) * (1 << suffix_length)
        return code << 5 | (prefix + 1 + suffix_length)
    if not suffix_length and code < 30:
        return (16 + code - 14) << 5 | 19
    # The escape's suffix starts at 12 bits, and its leading one ends the prefix.
    code += 4096 - (15 << suffix_length if suffix_length else 30)
    return code << 5 | (2 * highest_bit(code) + 4)


cdef int next_suffix_length(int level, int suffix_length) noexcept nogil:
    suffix_length = max(suffix_length, 1)
    return suffix_length + <int>(magnitude(level) > 3 << (suffix_length - 1) and suffix_length < 6)
