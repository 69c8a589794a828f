"""The deblocking filter (8.7): which edges to filter, and how strongly."""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int8_t, uint8_t, uint32_t

from ..intmath cimport magnitude
from ..kernels.table cimport EDGE_HORIZONTAL, EDGE_VERTICAL, Kernels, Planes
from .frame cimport FILTER_LEFT, FILTER_TOP, SKIP_STILL, Cell
from .macroblock cimport CODED_LUMA_MASK, Macroblock, is_intra, part_of_block
from .picture cimport planes_at
from .quantizers cimport CHROMA_QP

cdef enum:
    FIRST_FILTERED_QP = 16
    # An edge's four boundary strengths are the bytes of one word, from the lowest.
    INSIDE_INTRA = 0x03030303
    AROUND_INTRA = 0x04040404
    MOVED = 0x01010101

# Tables 8-16 and 8-17, from FIRST_FILTERED_QP. TC0 is by boundary strength.
cdef uint8_t[36] ALPHA = [
    4, 4, 5, 6, 7, 8, 9, 10, 12, 13, 15, 17, 20, 22, 25, 28, 32, 36, 40, 45, 50, 56, 63, 71, 80, 90,
    101, 113, 127, 144, 162, 182, 203, 226, 255, 255,
]
cdef uint8_t[36] BETA = [
    2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14,
    15, 15, 16, 16, 17, 17, 18, 18,
]
cdef int8_t[36][4] TC0 = [
    [-1, 0, 0, 0], [-1, 0, 0, 1], [-1, 0, 0, 1], [-1, 0, 0, 1], [-1, 0, 0, 1], [-1, 0, 1, 1],
    [-1, 0, 1, 1], [-1, 1, 1, 1], [-1, 1, 1, 1], [-1, 1, 1, 1], [-1, 1, 1, 1], [-1, 1, 1, 2],
    [-1, 1, 1, 2], [-1, 1, 1, 2], [-1, 1, 1, 2], [-1, 1, 2, 3], [-1, 1, 2, 3], [-1, 2, 2, 3],
    [-1, 2, 2, 4], [-1, 2, 3, 4], [-1, 2, 3, 4], [-1, 3, 3, 5], [-1, 3, 4, 6], [-1, 3, 4, 6],
    [-1, 4, 5, 7], [-1, 4, 5, 8], [-1, 4, 6, 9], [-1, 5, 7, 10], [-1, 6, 8, 11], [-1, 6, 8, 13],
    [-1, 7, 10, 14], [-1, 8, 11, 16], [-1, 9, 12, 18], [-1, 10, 13, 20], [-1, 11, 15, 23],
    [-1, 13, 17, 25],
]


cdef void deblock_row(Frame *frame, int row) noexcept nogil:
    cdef int first = row * frame.columns
    cdef int index
    cdef const Cell *cell
    cdef Planes at
    cdef bint left_still = True, still
    for index in range(first, first + frame.columns):
        cell = &frame.cells[index]
        still = cell.outcome == SKIP_STILL
        if not (still & left_still and (not row or (cell - frame.columns).outcome == SKIP_STILL)):
            at = planes_at(&frame.picture.planes, cell.column, row)
            filter_macroblock(frame, &at, index, EDGE_VERTICAL, FILTER_LEFT, index - 1)
            filter_macroblock(frame, &at, index, EDGE_HORIZONTAL, FILTER_TOP, index - frame.columns)
        left_still = still


cdef inline void filter_macroblock(
    Frame *frame, const Planes *at, int index, int direction, int outer_edge, int neighbour
) noexcept nogil:
    cdef const Macroblock *mb = &frame.macroblocks[index]
    cdef int qp = frame.cells[index].qp_y
    cdef uint32_t strengths
    cdef int edge
    if frame.cells[index].filtered_edges & outer_edge:
        strengths = edge_strengths(mb, &frame.macroblocks[neighbour], direction, 0)
        if strengths:
            frame.picture.stamps[index] = frame.picture.stamps[neighbour] = frame.serial
            filter_edge(
                &frame.kernels, at, qp, frame.cells[neighbour].qp_y, direction, 0, strengths)
    if not (mb.size | mb.coded & CODED_LUMA_MASK | <int>is_intra(mb)):
        return
    if mb.transform8x8:
        filter_edge(&frame.kernels, at, qp, qp, direction, 2, edge_strengths(mb, mb, direction, 2))
        return
    for edge in range(1, 4):
        strengths = edge_strengths(mb, mb, direction, edge)
        if strengths:
            filter_edge(&frame.kernels, at, qp, qp, direction, edge, strengths)


cdef inline bint moves_apart(
    const Macroblock *mb, int block, const Macroblock *other, int other_block
) noexcept nogil:
    return (
        <int>(magnitude(mb.mvs[block].x - other.mvs[other_block].x) >= 4)
        | <int>(magnitude(mb.mvs[block].y - other.mvs[other_block].y) >= 4)
        | <int>(mb.references[part_of_block(block)] != other.references[part_of_block(other_block)])
    )


cdef inline uint32_t edge_strengths(
    const Macroblock *mb, const Macroblock *other, int direction, int edge
) noexcept nogil:
    """8.7.2.1. `other` holds the blocks before the edge."""
    if is_intra(mb) or is_intra(other):
        return INSIDE_INTRA if edge else AROUND_INTRA
    cdef int along = 4 if direction == EDGE_VERTICAL else 1
    cdef int block = edge * (5 - along)
    cdef int other_block = ((edge - 1) & 3) * (5 - along)
    cdef uint32_t moved = 0
    cdef int quarter
    if not (mb.size | other.size):  # both are SIZE_16X16
        moved = 0 if edge else MOVED * <int>moves_apart(mb, 0, other, 0)
    elif not edge & 1 or mb.partition_count > 4:
        for quarter in range(4):
            moved |= <int>moves_apart(
                mb, block + quarter * along, other, other_block + quarter * along) << 8 * quarter

    # Spread the four blocks' bits over the four bytes.
    cdef uint32_t coded = mb.coded >> block | other.coded >> other_block
    if direction == EDGE_VERTICAL:
        coded = (coded & 0x11) | (coded & 0x1100) << 8
        coded = (coded | coded << 4) & MOVED
    else:
        coded = (coded & 15) * 0x204081 & MOVED
    return coded << 1 | (moved & ~coded)


cdef inline uint32_t limits_for(int row, uint32_t strengths) noexcept nogil:
    """The four tc0 of an edge, as the bytes of a word. Strength 3 comes only in all four."""
    cdef uint32_t ones = strengths & MOVED, twos = strengths >> 1 & MOVED
    if ones & twos:
        return MOVED * <uint32_t>TC0[row][3]
    return ones * TC0[row][1] + twos * TC0[row][2] + (MOVED ^ ones ^ twos) * 0xFF


cdef inline void filter_edge(
    const Kernels *kernels, const Planes *at, int qp, int other_qp, int direction, int edge,
    uint32_t strengths
) noexcept nogil:
    cdef int row = ((qp + other_qp + 1) >> 1) - FIRST_FILTERED_QP
    if row < 0:
        return
    cdef bint strong = not edge and strengths == AROUND_INTRA
    cdef ptrdiff_t offset = 4 * edge * (1 if direction == EDGE_VERTICAL else at.luma_stride)
    cdef uint32_t limits = limits_for(row, strengths)
    (kernels.filter_luma_strong[direction] if strong else kernels.filter_luma[direction])(
        at.y + offset, at.luma_stride, ALPHA[row], BETA[row], <int8_t *>&limits)

    row = ((CHROMA_QP[qp] + CHROMA_QP[other_qp] + 1) >> 1) - FIRST_FILTERED_QP
    if edge & 1 or row < 0:
        return
    offset = 2 * edge * (1 if direction == EDGE_VERTICAL else at.chroma_stride)
    limits = limits_for(row, strengths)
    (kernels.filter_chroma_strong[direction] if strong else kernels.filter_chroma[direction])(
        at.cb + offset, at.cr + offset, at.chroma_stride, ALPHA[row], BETA[row], <int8_t *>&limits)
