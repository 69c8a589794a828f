"""Inter prediction (8.4.2), from half-pel samples that are computed only where they are used."""
from libc.string cimport memset

from ..meter cimport OP_INTERPOLATE
from .macroblock cimport part_of_block
from .picture cimport MARGIN, allocate_plane


cdef HalfPels *allocate_half_pels(Arena arena, const Picture *like) except NULL:
    cdef HalfPels *half_pels = <HalfPels *>arena.take(sizeof(HalfPels))
    cdef int plane
    for plane in range(1, 4):
        half_pels.planes[plane] = allocate_plane(
            arena, like.planes.luma_stride, 16 * like.rows, MARGIN)
        half_pels.planes[plane] += TILE_ORIGIN % 16  # so that no row of a tile spans cache lines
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
    Cursor *at, HalfPels *half_pels, int left, int top, int right, int bottom
) noexcept nogil:
    cdef int column, row
    cdef uint8_t *ready
    cdef ptrdiff_t offset
    for row in range(top, bottom + 1):
        ready = half_pels.ready + row * (at.frame.columns + EXTRA_TILES)
        for column in range(left, right + 1):
            if not ready[column]:
                ready[column] = True
                offset = (16 * row - TILE_ORIGIN) * at.stride + 16 * column - TILE_ORIGIN
                at.kernels.interpolate(
                    half_pels.planes[0] + offset, at.stride, half_pels.planes[1] + offset,
                    half_pels.planes[2] + offset, half_pels.planes[3] + offset)
                charge(&at.meter, OP_INTERPOLATE, 1)


cdef void predict_inter(Cursor *at, const Macroblock *mb, uint8_t *pixels) noexcept nogil:
    cdef int index, block
    for index in range(mb.partition_count):
        block = mb.partitions[index].block
        predict_partition(
            at, block, mb.partitions[index].size, mb.references[part_of_block(block)],
            mb.mvs[block], pixels)
    apply_pred_weights(at, pixels)
