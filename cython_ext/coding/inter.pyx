"""Inter prediction (8.4.2), from half-pel samples that are computed only where they are used."""
from libc.string cimport memset

from ..budget.meter cimport OP_INTERPOLATE, OP_PREDICT, charge
from ..intmath cimport clamp
from ..kernels.table cimport BLOCK_CHROMA, BLOCK_STRIDE, SIZE_16X16, Planes
from .macroblock cimport block_offset, blocks_high, blocks_wide, part_of_block
from .picture cimport MARGIN, allocate_plane
from .state cimport Frame

cdef enum:
    # A macroblock further outside the picture than this sees the same repeated edge.
    FAR_BEFORE = 18
    FAR_AFTER = 1
    MAX_HORIZONTAL_VECTOR = 4 * 255
    FILTER_REACH = 4 * 3  # of the six-tap filter, to the right and down


cdef HalfPels *allocate_half_pels(Arena arena, const Picture *like) except NULL:
    cdef HalfPels *half_pels = <HalfPels *>arena.take(sizeof(HalfPels))
    cdef int plane
    for plane in range(1, 4):
        half_pels.planes[plane] = allocate_plane(
            arena, like.planes.luma_stride, 16 * like.rows, MARGIN)
    half_pels.ready = <uint8_t *>arena.take(tile_count(like))
    return half_pels


cdef inline int tile_count(const Picture *picture) noexcept nogil:
    return (picture.columns + EXTRA_TILES) * (picture.rows + EXTRA_TILES)


cdef void attach_half_pels(HalfPels *half_pels, const Picture *picture) noexcept nogil:
    cdef ptrdiff_t stride = picture.planes.luma_stride
    cdef int fraction, x, y, odd_x, odd_y, flip
    half_pels.planes[0] = picture.planes.y
    memset(half_pels.ready, 0, tile_count(picture))
    for fraction in range(16):
        x, odd_x = fraction >> 1 & 1, fraction & 1
        y, odd_y = fraction >> 3, fraction >> 2 & 1
        # On a diagonal, the pair is the one with neither a whole nor a centre sample.
        flip = odd_x & odd_y & ~(x ^ y)
        half_pels.first[fraction] = half_sample(half_pels, stride, x + flip, y)
        half_pels.second[fraction] = half_sample(half_pels, stride, x + odd_x - flip, y + odd_y)


cdef inline const uint8_t *half_sample(
    const HalfPels *half_pels, ptrdiff_t stride, int x, int y
) noexcept nogil:
    return half_pels.planes[(y & 1) << 1 | (x & 1)] + (y >> 1) * stride + (x >> 1)


cdef void interpolate_tiles(
    Coder *coder, HalfPels *half_pels, int left, int top, int right, int bottom
) noexcept nogil:
    cdef int column, row
    cdef uint8_t *ready
    cdef ptrdiff_t offset
    for row in range(top, bottom + 1):
        ready = half_pels.ready + row * (coder.frame.columns + EXTRA_TILES)
        for column in range(left, right + 1):
            if not ready[column]:
                ready[column] = True
                offset = (16 * row - TILE_ORIGIN) * coder.stride + 16 * column - TILE_ORIGIN
                coder.kernels.interpolate(
                    half_pels.planes[0] + offset, coder.stride, half_pels.planes[1] + offset,
                    half_pels.planes[2] + offset, half_pels.planes[3] + offset)
                charge(&coder.meter, OP_INTERPOLATE, 1)


cdef inline void reach_margins(const Coder *coder, Reach *reach) noexcept nogil:
    cdef const Frame *frame = coder.frame
    cdef int x = 16 * coder.site.column
    cdef int y = 16 * coder.site.row
    reach.low = Vector(
        max(-4 * (x + FAR_BEFORE), -<int>MAX_HORIZONTAL_VECTOR),
        max(-4 * (y + FAR_BEFORE), -frame.max_vertical_vector))
    reach.high = Vector(
        min(4 * (16 * frame.columns + FAR_AFTER - x), <int>MAX_HORIZONTAL_VECTOR),
        min(4 * (16 * frame.rows + FAR_AFTER - y), frame.max_vertical_vector))
    reach.high_fraction = reach.high


cdef void find_reach(Coder *coder) noexcept nogil:
    """Keeps vectors within the margins and the level, and clean macroblocks on clean pixels."""
    cdef Reach *reach = &coder.reach
    reach_margins(coder, reach)
    if coder.index < coder.frame.refresh_start:
        keep_off_dirty_pixels(coder, reach)
    reach.low_pixel = Vector((reach.low.x + 3) >> 2, (reach.low.y + 3) >> 2)
    reach.high_pixel = Vector(reach.high.x >> 2, reach.high.y >> 2)


cdef void keep_off_dirty_pixels(const Coder *coder, Reach *reach) noexcept nogil:
    cdef int dirty_column = coder.frame.sites[coder.frame.refresh_start].column
    cdef int dirty_row = coder.frame.sites[coder.frame.refresh_start].row
    if coder.site.row == dirty_row:
        reach.high.x = min(<int>reach.high.x, 64 * (dirty_column - 1 - coder.site.column))
        reach.high_fraction.x = reach.high.x - FILTER_REACH
    reach.high.y = min(<int>reach.high.y, 64 * max(dirty_row - 1 - coder.site.row, 0))
    reach.high_fraction.y = reach.high.y - FILTER_REACH


cdef inline void predict_partition(
    Coder *coder, int block, int size, int reference, Vector vector, uint8_t *pixels
) noexcept nogil:
    cdef const HalfPels *half_pels = coder.half_pels[reference]
    cdef const Planes *planes = &coder.frame.references[reference].planes
    cdef int fraction = fraction_of(vector.x, vector.y)
    cdef int x = 4 * (block & 3) + (vector.x >> 2)
    cdef int y = (block & 12) + (vector.y >> 2)
    cdef ptrdiff_t offset = coder.offset + y * coder.stride + x
    if fraction:
        interpolate_area(
            coder, reference, x, y, x + 4 * blocks_wide(size), y + 4 * blocks_high(size))
    coder.kernels.average[size](
        pixels + block_offset(block), half_pels.first[fraction] + offset,
        half_pels.second[fraction] + offset, coder.stride)

    offset = (8 * coder.site.row + (y >> 1)) * planes.chroma_stride
    offset += 8 * coder.site.column + (x >> 1)
    coder.kernels.predict_chroma[size](
        pixels + BLOCK_CHROMA + (block >> 2) * 2 * BLOCK_STRIDE + 2 * (block & 3),
        planes.cb + offset, planes.cr + offset, planes.chroma_stride, vector.x & 7, vector.y & 7)
    charge(&coder.meter, OP_PREDICT, 1)


cdef void predict_inter(Coder *coder, const Macroblock *mb, uint8_t *pixels) noexcept nogil:
    cdef int index, block
    for index in range(mb.partition_count):
        block = mb.partitions[index].block
        predict_partition(
            coder, block, mb.partitions[index].size, mb.references[part_of_block(block)],
            mb.vectors[block], pixels)


cdef void predict_skip(Coder *coder, Vector vector, uint8_t *pixels) noexcept nogil:
    """P_Skip's vector is not ours to choose, and may point beyond the margins."""
    cdef Reach reach
    if not within_reach(&coder.reach, vector.x, vector.y):
        reach_margins(coder, &reach)
        vector = Vector(
            clamp(vector.x, reach.low.x, reach.high.x), clamp(vector.y, reach.low.y, reach.high.y))
    predict_partition(coder, 0, SIZE_16X16, 0, vector, pixels)
