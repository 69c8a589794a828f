from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t, uint32_t

from ..kernels.table cimport Planes
from ..memory cimport Arena


cdef enum:
    MARGIN = 32  # luma pixels of repeated edge around a picture


# Each macroblock is stamped with the serial number of the frame that last changed its pixels.
# Equal stamps mean equal pixels, so a still scene is neither copied nor padded again.
cdef struct Picture:
    Planes planes
    int columns
    int rows
    uint32_t *stamps
    uint32_t *padded_stamps


cdef int allocate_picture(Picture *picture, Arena arena, int columns, int rows) except -1
cdef uint8_t *allocate_plane(Arena arena, ptrdiff_t stride, int height, int margin) except NULL
cdef void warm_plane(uint8_t *plane, ptrdiff_t stride, int height) noexcept
cdef void pad_row(Picture *picture, int row) noexcept nogil


cdef inline Planes planes_at(const Planes *planes, int column, int row) noexcept nogil:
    cdef ptrdiff_t chroma = 8 * (row * planes.chroma_stride + column)
    return Planes(
        planes.y + 16 * (row * planes.luma_stride + column),
        planes.cb + chroma,
        planes.cr + chroma,
        planes.luma_stride,
        planes.chroma_stride,
    )
