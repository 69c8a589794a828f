from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

from ..memory cimport Arena
from .cursor cimport Cursor, HalfPels
from .frame cimport Frame
from .macroblock cimport Macroblock, Vector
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
cdef void predict_skip(
    Cursor *at, const MvRange *usable, Vector vector, uint8_t *pixels
) noexcept nogil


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
