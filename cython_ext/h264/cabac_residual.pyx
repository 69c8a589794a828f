"""A macroblock's levels in CABAC (7.3.5.3.3)."""
from libc.stdint cimport int16_t, uint8_t, uint32_t, uint64_t

from ..intmath cimport highest_bit, lowest_bit, lowest_bit64, magnitude
from .arithmetic cimport Arithmetic, put_bin, put_bypass, put_golomb
from .macroblock cimport (
    CBP_CHROMA_AC, CBP_LUMA, CODED_CHROMA, CODED_CHROMA_DC, CODED_LUMA_DC, INTRA_16X16, UNAVAILABLE,
    Macroblock, Residual, is_intra, swap_order,
)
from .scans cimport (
    CHROMA_AC, CHROMA_DC, LUMA_4X4, LUMA_8X8, LUMA_AC, LUMA_DC, SCANS, Category, Scan,
)

cdef enum:
    UNARY_LEVELS = 15  # larger ones go on in Exp-Golomb


cdef void write_cabac_residual(SliceWriter *writer, const Coded *coded) noexcept nogil:
    cdef const Macroblock *mb = &coded.mb
    cdef uint32_t left = coded_as_neighbour(mb, writer.at.near.left)
    cdef uint32_t top = coded_as_neighbour(mb, writer.at.near.top)
    # For each block, whether the one to its left and the one above it have levels.
    cdef uint32_t beside = (
        (mb.coded << 1 & 0xAAEEEE) | (left >> 3 & 0x1111) | (left >> 1 & 0x550000)
        | (left & 0x7000000))
    cdef uint32_t over = (
        (mb.coded << 4 & 0xFFF0) | (mb.coded << 2 & 0xCC0000) | (top >> 12 & 0xF)
        | (top >> 2 & 0x330000) | (top & 0x7000000))
    cdef const Residual *luma = coded.luma
    cdef const Residual *chroma = coded.chroma
    cdef Arithmetic arithmetic = writer.progress.arithmetic  # a copy can live in registers
    cdef int parts = mb.cbp & CBP_LUMA
    cdef int part, block

    if mb.kind == INTRA_16X16:
        write_block(
            writer, &arithmetic, LUMA_DC, luma.dc_levels, luma.dc_nonzero, beside, over,
            CODED_LUMA_DC)
    while parts:
        part = lowest_bit(parts)
        parts &= parts - 1
        if mb.transform8x8:
            arithmetic = write_levels(
                writer, arithmetic, &SCANS[<int>LUMA_8X8], luma.levels[part], luma.nonzero[part])
            continue
        for block in range(4):
            write_block(
                writer, &arithmetic, LUMA_AC if mb.kind == INTRA_16X16 else LUMA_4X4,
                &luma.levels[part][16 * block], luma.nonzero[part] >> 16 * block & 0xFFFF,
                beside, over, swap_order(4 * part + block))

    if mb.cbp > CBP_LUMA:
        for part in range(2):
            write_block(
                writer, &arithmetic, CHROMA_DC, &chroma.dc_levels[4 * part],
                chroma.dc_nonzero >> 4 * part & 15, beside, over, CODED_CHROMA_DC + part)
    if mb.cbp & CBP_CHROMA_AC:
        for block in range(8):
            write_block(
                writer, &arithmetic, CHROMA_AC, &chroma.levels[block >> 2][16 * (block & 3)],
                chroma.nonzero[block >> 2] >> 16 * (block & 3) & 0xFFFF, beside, over,
                CODED_CHROMA + block)
    writer.progress.arithmetic = arithmetic


cdef inline uint32_t coded_as_neighbour(
    const Macroblock *mb, const Macroblock *other
) noexcept nogil:
    """9.3.3.1.1.9: to an intra macroblock, a missing neighbour counts as coded."""
    return 0xFFFFFFFFU if other.kind == UNAVAILABLE and is_intra(mb) else other.coded


cdef inline void write_block(
    SliceWriter *writer, Arithmetic *arithmetic, Category category, const int16_t *levels,
    uint32_t nonzero, uint32_t beside, uint32_t over, int bit
) noexcept nogil:
    cdef const Scan *scan = &SCANS[<int>category]
    cdef int context = scan.coded_context + (beside >> bit & 1) + 2 * (over >> bit & 1)
    put_bin(arithmetic, writer.contexts + context, nonzero != 0)
    if nonzero:
        arithmetic[0] = write_levels(writer, arithmetic[0], scan, levels, nonzero)


cdef Arithmetic write_levels(
    SliceWriter *writer, Arithmetic arithmetic, const Scan *scan, const int16_t *levels,
    uint64_t nonzero
) noexcept nogil:
    cdef uint8_t *significant = writer.contexts + scan.significant_context
    cdef uint8_t *last = writer.contexts + scan.last_context
    cdef uint8_t *contexts = writer.contexts + scan.level_context
    cdef int16_t[64] values
    cdef int count = 0
    cdef int position = scan.first
    cdef int next_level
    while nonzero:
        next_level = lowest_bit64(nonzero)
        nonzero &= nonzero - 1
        while position < next_level:
            put_bin(&arithmetic, significant + scan.significant_step[position], False)
            position += 1
        if position < scan.end - 1:  # the final position needs no flags
            put_bin(&arithmetic, significant + scan.significant_step[position], True)
            put_bin(&arithmetic, last + scan.last_step[position], nonzero == 0)
        values[count] = levels[scan.index_at[position]]
        count += 1
        position += 1

    # Contexts 1 to 4 count the ones so far, until a larger level turns to context 0.
    cdef int first_context = 1
    cdef int rest_context = 5
    cdef int level, _bin
    writer.progress.bins += position + 3 * count + 1
    while count:
        count -= 1
        level = magnitude(values[count])
        put_bin(&arithmetic, contexts + first_context, level > 1)
        first_context += <int>(0 < first_context < 4)
        if level > 1:
            writer.progress.bins += level - 1 if level < UNARY_LEVELS else (
                UNARY_LEVELS - 1 + 2 * highest_bit(level - UNARY_LEVELS + 1))
            for _bin in range(2, min(level, <int>UNARY_LEVELS)):
                put_bin(&arithmetic, contexts + rest_context, True)
            if level < UNARY_LEVELS:
                put_bin(&arithmetic, contexts + rest_context, False)
            else:
                put_golomb(&arithmetic, level - UNARY_LEVELS, 0)
            first_context = 0
            rest_context = min(rest_context + 1, 9)
        put_bypass(&arithmetic, values[count] < 0)
    return arithmetic
