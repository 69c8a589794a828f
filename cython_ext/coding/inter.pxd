from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

from ..memory cimport Arena
from .macroblock cimport Macroblock, Vector
from .picture cimport Picture
from .state cimport Coder, HalfPels, Reach


cdef enum:
    # Tiles straddle the macroblocks, so that a small vector needs four of them and not nine.
    TILE_ORIGIN = 24
    EXTRA_TILES = 3


cdef HalfPels *allocate_half_pels(Arena arena, const Picture *like) except NULL
cdef void attach_half_pels(HalfPels *half_pels, const Picture *picture) noexcept nogil
cdef void interpolate_tiles(
    Coder *coder, HalfPels *half_pels, int left, int top, int right, int bottom
) noexcept nogil
cdef void find_reach(Coder *coder) noexcept nogil
cdef void predict_inter(Coder *coder, const Macroblock *mb, uint8_t *pixels) noexcept nogil
cdef void predict_skip(Coder *coder, Vector vector, uint8_t *pixels) noexcept nogil


cdef inline void interpolate_area(
    Coder *coder, int reference, int left, int top, int right, int bottom
) noexcept nogil:
    """Readies the half-pel samples of these pixels, counted from the macroblock's corner."""
    cdef HalfPels *half_pels = coder.half_pels[reference]
    cdef int x = 16 * coder.site.column + TILE_ORIGIN
    cdef int y = 16 * coder.site.row + TILE_ORIGIN
    left, right = (x + left) >> 4, (x + right) >> 4
    top, bottom = (y + top) >> 4, (y + bottom) >> 4
    cdef const uint8_t *upper = half_pels.ready + top * (coder.frame.columns + EXTRA_TILES)
    cdef const uint8_t *lower = half_pels.ready + bottom * (coder.frame.columns + EXTRA_TILES)
    if (right - left | bottom - top) > 1 or not (
        upper[left] & upper[right] & lower[left] & lower[right]
    ):
        interpolate_tiles(coder, half_pels, left, top, right, bottom)


cdef inline bint within_reach(const Reach *reach, int x, int y) noexcept nogil:
    return (
        reach.low.x <= x <= (reach.high_fraction.x if x & 3 else reach.high.x)
        and reach.low.y <= y <= (reach.high_fraction.y if y & 3 else reach.high.y)
    )


cdef inline int fraction_of(int x, int y) noexcept nogil:
    return (y & 3) << 2 | (x & 3)


cdef inline ptrdiff_t picture_offset(const Coder *coder, int block) noexcept nogil:
    """Of a 4x4 block of the macroblock in hand, from the luma plane's corner."""
    return coder.offset + (block & 12) * coder.stride + 4 * (block & 3)
