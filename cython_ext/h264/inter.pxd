from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

from ..intmath cimport clamp
from ..kernels.table cimport BLOCK_CHROMA, BLOCK_STRIDE, SIZE_16X16, Planes
from ..memory cimport Arena
from ..meter cimport OP_PREDICT, charge
from .cursor cimport Cursor, HalfPels
from .frame cimport Frame
from .macroblock cimport (
    Macroblock, Vector, block_offset, blocks_high, blocks_wide, first_block_of_part,
)
from .picture cimport Picture


cdef enum:
    # Tiles straddle the macroblocks, so that a small vector needs four of them and not nine.
    TILE_ORIGIN = 24
    EXTRA_TILES = 3
    # A macroblock further outside the picture than this sees the same repeated edge.
    FAR_BEFORE = 18
    FAR_AFTER = 1
    MAX_HORIZONTAL_MV = 4 * 255


cdef struct MvRange:  # the vectors that a macroblock may use
    Vector low
    Vector high
    Vector high_fraction  # fractions need more pixels, so they may have to stop earlier
    Vector low_pixel  # the same bounds in whole pixels
    Vector high_pixel


cdef HalfPels *allocate_half_pels(Arena arena, const Picture *like) except NULL
cdef void attach_half_pels(HalfPels *half_pels, const Picture *picture) noexcept nogil
cdef void interpolate_tiles(
    Cursor *at, HalfPels *half_pels, int left, int top, int right, int bottom
) noexcept nogil
cdef void predict_inter(Cursor *at, const Macroblock *mb, uint8_t *pixels) noexcept nogil


cdef inline void interpolate_area(
    Cursor *at, int reference, int left, int top, int right, int bottom
) noexcept nogil:
    """Readies the half-pel samples of these pixels, counted from the macroblock's corner."""
    cdef HalfPels *half_pels = at.half_pels[reference]
    cdef int x = 16 * at.cell.column + TILE_ORIGIN
    cdef int y = 16 * at.cell.row + TILE_ORIGIN
    left, right = (x + left) >> 4, (x + right) >> 4
    top, bottom = (y + top) >> 4, (y + bottom) >> 4
    cdef const uint8_t *upper = half_pels.ready + top * (at.frame.columns + EXTRA_TILES)
    cdef const uint8_t *lower = half_pels.ready + bottom * (at.frame.columns + EXTRA_TILES)
    if (right - left | bottom - top) > 1 or not (
        upper[left] & upper[right] & lower[left] & lower[right]
    ):
        interpolate_tiles(at, half_pels, left, top, right, bottom)


cdef inline bint in_range(const MvRange *mv_range, int x, int y) noexcept nogil:
    return (
        mv_range.low.x <= x <= (mv_range.high_fraction.x if x & 3 else mv_range.high.x)
        and mv_range.low.y <= y <= (mv_range.high_fraction.y if y & 3 else mv_range.high.y)
    )


cdef inline int fraction_of(int x, int y) noexcept nogil:
    return (y & 3) << 2 | (x & 3)


cdef inline ptrdiff_t picture_offset(const Cursor *at, int block) noexcept nogil:
    """Of a 4x4 block of the macroblock in hand, from the luma plane's corner."""
    return at.offset + (block & 12) * at.stride + 4 * (block & 3)


cdef inline void range_of_margins(const Cursor *at, MvRange *mv_range) noexcept nogil:
    cdef const Frame *frame = at.frame
    cdef int x = 16 * at.cell.column
    cdef int y = 16 * at.cell.row
    mv_range.low = Vector(
        max(-4 * (x + FAR_BEFORE), -<int>MAX_HORIZONTAL_MV),
        max(-4 * (y + FAR_BEFORE), -frame.max_vertical_mv))
    mv_range.high = Vector(
        min(4 * (16 * frame.columns + FAR_AFTER - x), <int>MAX_HORIZONTAL_MV),
        min(4 * (16 * frame.rows + FAR_AFTER - y), frame.max_vertical_mv))
    mv_range.high_fraction = mv_range.high


cdef inline void predict_partition(
    Cursor *at, int block, int size, int reference, Vector vector, uint8_t *pixels
) noexcept nogil:
    cdef const HalfPels *half_pels = at.half_pels[reference]
    cdef const Planes *planes = &at.frame.references[reference].planes
    cdef int fraction = fraction_of(vector.x, vector.y)
    cdef int x = 4 * (block & 3) + (vector.x >> 2)
    cdef int y = (block & 12) + (vector.y >> 2)
    cdef ptrdiff_t offset = at.offset + y * at.stride + x
    if fraction:
        interpolate_area(
            at, reference, x, y, x + 4 * blocks_wide(size), y + 4 * blocks_high(size))
    at.kernels.average[size](
        pixels + block_offset(block), half_pels.first[fraction] + offset,
        half_pels.second[fraction] + offset, at.stride)

    offset = (8 * at.cell.row + (y >> 1)) * planes.chroma_stride
    offset += 8 * at.cell.column + (x >> 1)
    at.kernels.predict_chroma[size](
        pixels + BLOCK_CHROMA + (block >> 2) * 2 * BLOCK_STRIDE + 2 * (block & 3),
        planes.cb + offset, planes.cr + offset, planes.chroma_stride, vector.x & 7, vector.y & 7)
    charge(&at.meter, OP_PREDICT, 1)


cdef inline void apply_pred_weights(Cursor *at, uint8_t *pixels) noexcept nogil:
    cdef const Frame *frame = at.frame
    if frame.weighted:
        at.kernels.weight(pixels, 16, frame.luma_weight.scale, frame.luma_weight.offset)
        at.kernels.weight(
            pixels + BLOCK_CHROMA, 8, frame.chroma_weight.scale, frame.chroma_weight.offset)
        charge(&at.meter, OP_PREDICT, 2)


cdef inline void predict_whole(
    Cursor *at, int reference, Vector mv, uint8_t *pixels
) noexcept nogil:
    predict_partition(at, 0, SIZE_16X16, reference, mv, pixels)
    apply_pred_weights(at, pixels)


cdef inline Vector within_margins(const MvRange *margins, Vector mv) noexcept nogil:
    """P_Skip's vector is not ours to choose, and may point beyond the margins."""
    return Vector(
        clamp(mv.x, margins.low.x, margins.high.x), clamp(mv.y, margins.low.y, margins.high.y))


cdef inline bint fits_sub_mb_rect(
    const Frame *frame, const Macroblock *mb, int part
) noexcept nogil:
    """Whether an 8x8 part reads no more of the reference than MaxSubMbRectSize allows (A.3.1)."""
    cdef int left = 1 << 20, top = 1 << 20, right = -left, bottom = -top
    cdef int index, x, y
    cdef Vector mv
    for index in range(4):
        mv = mb.mvs[first_block_of_part(part) + 4 * (index >> 1) + (index & 1)]
        x, y = 4 * (index & 1) + (mv.x >> 2), 4 * (index >> 1) + (mv.y >> 2)
        left, top, right, bottom = min(left, x), min(top, y), max(right, x + 3), max(bottom, y + 3)
    return not frame.max_sub_mb_rect or (
        (right - left + 6) * (bottom - top + 6) <= frame.max_sub_mb_rect)
