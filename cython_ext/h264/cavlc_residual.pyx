"""A macroblock's levels in CAVLC (9.2)."""
from libc.stdint cimport int16_t, uint8_t, uint32_t, uint64_t

from ..intmath cimport highest_bit, lowest_bit64, magnitude
from .bits cimport Bits, put_bits
from .macroblock cimport (
    CBP_CHROMA_AC, CBP_LUMA, CODED_CHROMA, INTRA_16X16, UNAVAILABLE, Macroblock, Neighbours,
    Residual, swap_order,
)
from .neighbours cimport Neighbour, above, left_of
from .scans cimport CHROMA_DC, LUMA_4X4, LUMA_8X8, SCANS

cdef enum:
    FIXED_LENGTH_TABLE = 3
    CHROMA_DC_TABLE = 4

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


cdef struct Block:  # levels in the order of a scan
    const int16_t *levels
    const uint8_t *index_at
    int spacing  # between the positions of `index_at` that belong to the block
    int length
    uint32_t nonzero


cdef inline Block make_block(
    const int16_t *levels, const uint8_t *index_at, int spacing, int length, uint32_t nonzero
) noexcept nogil:
    cdef Block block
    block.levels, block.index_at, block.spacing = levels, index_at, spacing
    block.length, block.nonzero = length, nonzero
    return block


cdef void write_cavlc_residual(Writer *writer, Coded *coded) noexcept nogil:
    cdef Macroblock *mb = &coded.mb
    cdef Bits *bits = &writer.progress.bits
    cdef const Neighbours *near = &writer.at.near
    cdef const Residual *chroma = coded.chroma
    cdef const uint8_t *zigzag = SCANS[<int>LUMA_4X4].index_at
    cdef int first = mb.kind == INTRA_16X16
    cdef int index, block
    cdef Block levels

    if mb.kind == INTRA_16X16:
        write_block(bits, make_block(coded.luma.dc_levels, zigzag, 1, 16, coded.luma.dc_nonzero),
                    token_table(left_of(near, mb, 0), above(near, mb, 0)))
    for index in range(16):
        if mb.cbp & 1 << (index >> 2):
            block = swap_order(index)
            if mb.transform8x8:
                levels = quarter_of_8x8(coded.luma, index)
            else:
                levels = block_of_quad(coded.luma, index, first)
            mb.level_counts[block] = write_block(bits, levels, token_table(
                left_of(near, mb, block), above(near, mb, block)))

    if mb.cbp > CBP_LUMA:
        for index in range(0, 8, 4):
            levels = make_block(chroma.dc_levels + index, SCANS[<int>CHROMA_DC].index_at, 1, 4,
                                chroma.dc_nonzero >> index & 15)
            write_block(bits, levels, CHROMA_DC_TABLE)
    if mb.cbp & CBP_CHROMA_AC:
        for index in range(8):
            block = CODED_CHROMA + index
            mb.level_counts[block] = write_block(bits, block_of_quad(chroma, index, 1), token_table(
                Neighbour(mb, block - 1) if index & 1 else Neighbour(near.left, block + 1),
                Neighbour(mb, block - 2) if index & 2 else Neighbour(near.top, block + 2)))


cdef inline Block block_of_quad(const Residual *residual, int index, int first) noexcept nogil:
    cdef int start = 16 * (index & 3)
    return make_block(
        &residual.levels[index >> 2][start], &SCANS[<int>LUMA_4X4].index_at[first], 1, 16 - first,
        (residual.nonzero[index >> 2] >> start & 0xFFFF) >> first)


cdef inline Block quarter_of_8x8(const Residual *residual, int index) noexcept nogil:
    """An 8x8 transform is sent as four blocks, each with every fourth level (7.3.5.3.2)."""
    cdef uint64_t spread = residual.nonzero[index >> 2] >> (index & 3) & 0x1111111111111111ULL
    cdef uint32_t nonzero = 0
    while spread:
        nonzero |= 1 << (lowest_bit64(spread) >> 2)
        spread &= spread - 1
    return make_block(
        residual.levels[index >> 2], &SCANS[<int>LUMA_8X8].index_at[index & 3], 4, 16, nonzero)


cdef inline int token_table(Neighbour left, Neighbour top) noexcept nogil:
    """By nC, the levels that the neighbours suggest (9.2.1)."""
    cdef int expected = left.mb.level_counts[left.block] + top.mb.level_counts[top.block]
    if left.mb.kind != UNAVAILABLE and top.mb.kind != UNAVAILABLE:
        expected = (expected + 1) >> 1
    return min(highest_bit(expected | 1), <int>FIXED_LENGTH_TABLE)


cdef inline void put_token(Bits *bits, int table, int count, int ones) noexcept nogil:
    cdef int entry = 4 * count + ones
    if table == CHROMA_DC_TABLE:
        put_bits(bits, DC_TOKEN_CODES[entry], DC_TOKEN_LENGTHS[entry])
    elif table == FIXED_LENGTH_TABLE:
        put_bits(bits, entry - 4 if count else 3, 6)
    else:
        put_bits(bits, TOKEN_CODES[table][entry], TOKEN_LENGTHS[table][entry])


cdef inline int write_block(Bits *bits, Block block, int table) noexcept nogil:
    """Returns the number of levels."""
    if block.nonzero:
        return write_levels(bits, &block, table)
    put_token(bits, table, 0, 0)
    return 0


cdef int write_levels(Bits *writer, const Block *block, int table) noexcept nogil:
    cdef Bits bits = writer[0]  # a copy can live in registers
    cdef int[16] values, positions  # from the highest frequency down
    cdef uint32_t nonzero = block.nonzero, signs = 0
    cdef int count = 0, ones = 0
    while True:
        positions[count] = highest_bit(nonzero)
        values[count] = block.levels[block.index_at[positions[count] * block.spacing]]
        nonzero ^= 1 << positions[count]
        count += 1
        if not nonzero:
            break
    while ones < min(count, 3) and magnitude(values[ones]) == 1:
        signs = signs << 1 | <int>(values[ones] < 0)
        ones += 1
    put_token(&bits, table, count, ones)
    put_bits(&bits, signs, ones)

    cdef int suffix_length = count > 10 and ones < 3
    cdef int index, code
    for index in range(ones, count):
        code = 2 * magnitude(values[index]) - 2 + <int>(values[index] < 0)
        if index == ones and ones < 3:
            code -= 2  # this level cannot be a one
        put_level(&bits, code, suffix_length)
        suffix_length = max(suffix_length, 1)
        if magnitude(values[index]) > 3 << (suffix_length - 1) and suffix_length < 6:
            suffix_length += 1

    cdef int zeros = positions[0] + 1 - count
    if count < block.length:
        put_total_zeros(&bits, zeros, count, table == CHROMA_DC_TABLE)
    index = 1
    while zeros and index < count:
        put_run(&bits, positions[index - 1] - positions[index] - 1, zeros)
        zeros -= positions[index - 1] - positions[index] - 1
        index += 1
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


cdef inline void put_total_zeros(Bits *bits, int zeros, int count, bint chroma_dc) noexcept nogil:
    cdef int entry = (count - 1) * (34 - count) // 2 + zeros
    if chroma_dc:  # table 9-9 is a truncated unary code
        put_bits(bits, zeros < 4 - count, min(zeros + 1, 4 - count))
    else:
        put_bits(bits, ZEROS_CODES[entry], ZEROS_LENGTHS[entry])


cdef inline void put_run(Bits *bits, int run, int zeros_left) noexcept nogil:
    cdef int entry = zeros_left * (zeros_left + 1) // 2 - 1 + run
    if zeros_left <= 6:
        put_bits(bits, RUN_CODES[entry], RUN_LENGTHS[entry])
    else:
        put_bits(bits, max(7 - run, 1), max(run - 3, 3))
