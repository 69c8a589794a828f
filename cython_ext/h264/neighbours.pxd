# What a macroblock predicts from the blocks beside it: vectors and intra modes.
from ..intmath cimport median
from ..kernels.table cimport SIZE_8X16, SIZE_16X8, SIZE_16X16
from .macroblock cimport (
    INTRA_4X4, INTRA_8X8, MISSING_REFERENCE, UNAVAILABLE, Macroblock, Neighbours, Vector,
    blocks_wide, is_zero, part_of_block, swap_order,
)


cdef enum:
    INTRA_DC = 2


cdef struct Neighbour:  # a block of this macroblock or of a neighbour
    const Macroblock *mb
    int block


cdef inline Neighbour left_of(
    const Neighbours *near, const Macroblock *mb, int block
) noexcept nogil:
    return Neighbour(mb, block - 1) if block & 3 else Neighbour(near.left, block + 3)


cdef inline Neighbour above(const Neighbours *near, const Macroblock *mb, int block) noexcept nogil:
    return Neighbour(mb, block - 4) if block >= 4 else Neighbour(near.top, block + 12)


cdef inline Neighbour diagonal_of(
    const Neighbours *near, const Macroblock *mb, int block, int width
) noexcept nogil:
    """Above and to the right if that is coded already, else above and to the left (8.4.1.3.2)."""
    cdef int right = (block & 3) + width
    if block >= 4:
        if right < 4 and swap_order(block - 4 + width) < swap_order(block):
            return Neighbour(mb, block - 4 + width)
        return left_of(near, mb, block - 4)
    if right < 4 and near.top.kind != UNAVAILABLE:
        return Neighbour(near.top, 12 + right)
    if right == 4 and near.top_right.kind != UNAVAILABLE:
        return Neighbour(near.top_right, 12)
    return Neighbour(near.top, 11 + block) if block else Neighbour(near.top_left, 15)


cdef inline int reference_at(Neighbour neighbour) noexcept nogil:
    return neighbour.mb.references[part_of_block(neighbour.block)]


cdef inline Vector vector_at(Neighbour neighbour) noexcept nogil:
    return neighbour.mb.mvs[neighbour.block]


cdef inline Vector predict_mv(
    const Neighbours *near, const Macroblock *mb, int block, int size, int reference
) noexcept nogil:
    """8.4.1.3. The partitions of `mb` that come before this one must be set."""
    cdef Neighbour a = left_of(near, mb, block)
    cdef Neighbour b = above(near, mb, block)
    cdef Neighbour c = diagonal_of(near, mb, block, blocks_wide(size))
    cdef bint use_a = reference_at(a) == reference
    cdef bint use_b = reference_at(b) == reference
    cdef bint use_c = reference_at(c) == reference

    if size == SIZE_16X8 and (use_a if block else use_b):
        return vector_at(a if block else b)
    if size == SIZE_8X16 and (use_c if block else use_a):
        return vector_at(c if block else a)
    if <int>use_a + <int>use_b + <int>use_c == 1:
        return vector_at(a if use_a else b if use_b else c)
    if reference_at(b) == MISSING_REFERENCE and reference_at(c) == MISSING_REFERENCE:
        return vector_at(a)
    return Vector(
        median(vector_at(a).x, vector_at(b).x, vector_at(c).x),
        median(vector_at(a).y, vector_at(b).y, vector_at(c).y),
    )


cdef inline Vector predict_whole_mv(const Neighbours *near, int reference) noexcept nogil:
    """`predict_mv` for a 16x16 partition, which is most of them."""
    cdef bint has_corner = near.top_right.kind != UNAVAILABLE
    cdef const Macroblock *corner = near.top_right if has_corner else near.top_left
    cdef Vector a = near.left.mvs[3], b = near.top.mvs[12], c = corner.mvs[15 - 3 * <int>has_corner]
    if (
        near.left.references[1] ^ reference | near.top.references[2] ^ reference
        | corner.references[3 - <int>has_corner] ^ reference
    ):
        return predict_mv(near, near.left, 0, SIZE_16X16, reference)
    return Vector(median(a.x, b.x, c.x), median(a.y, b.y, c.y))


cdef inline bint skips_in_place(const Neighbours *near) noexcept nogil:
    """Whether P_Skip has the zero vector, whatever is predicted (8.4.1.1)."""
    return (
        (near.left.references[1] == 0 and is_zero(near.left.mvs[3]))
        or (near.top.references[2] == 0 and is_zero(near.top.mvs[12]))
        or near.left.kind == UNAVAILABLE
        or near.top.kind == UNAVAILABLE
    )


cdef inline int intra_mode_at(Neighbour neighbour) noexcept nogil:
    if neighbour.mb.kind == INTRA_4X4 or neighbour.mb.kind == INTRA_8X8:
        return neighbour.mb.intra_modes[neighbour.block]
    return INTRA_DC


cdef inline int predict_intra_mode(
    const Neighbours *near, const Macroblock *mb, int block
) noexcept nogil:
    """8.3.1.1 and 8.3.2.1. An 8x8 block keeps its mode in all four of its 4x4 blocks."""
    cdef Neighbour a = left_of(near, mb, block)
    cdef Neighbour b = above(near, mb, block)
    if a.mb.kind == UNAVAILABLE or b.mb.kind == UNAVAILABLE:
        return INTRA_DC
    return min(intra_mode_at(a), intra_mode_at(b))
