"""The caller's frame, read where it lies. Only ragged or unaligned rows are copied."""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset

from ..h264.picture cimport planes_at


cdef Planes i420_planes(const uint8_t *pixels, int width, int height) noexcept nogil:
    cdef uint8_t *luma = <uint8_t *>pixels
    cdef int area = width * height
    return Planes(luma, luma + area, luma + area + area // 4, width, width // 2)


cdef void attach_source(
    const Frame *frame, Planes *rows, const Planes *source, int width, int height,
    const Planes *spare
) noexcept nogil:
    """Points each row of macroblocks at its pixels, using `spare` for those that need a copy."""
    cdef bint usable = width % 16 == 0 and not (
        <uintptr_t>source.y | <uintptr_t>source.cb | <uintptr_t>source.cr) & 7
    cdef Planes given, copy
    cdef int row, lines
    for row in range(frame.rows):
        given = rows[row] = planes_at(source, 0, row)
        lines = min(height - 16 * row, 16)
        if not usable or lines < 16:
            copy = rows[row] = planes_at(spare, 0, row)
            copy_planes(&copy, &given, width, lines)
            extend(copy.y, copy.luma_stride, width, lines, 16 * frame.columns, 16)
            extend(copy.cb, copy.chroma_stride, width // 2, lines // 2, 8 * frame.columns, 8)
            extend(copy.cr, copy.chroma_stride, width // 2, lines // 2, 8 * frame.columns, 8)


cdef void copy_planes(const Planes *to, const Planes *source, int width, int height) noexcept nogil:
    cdef int y
    for y in range(height):
        memcpy(to.y + y * to.luma_stride, source.y + y * source.luma_stride, width)
    for y in range(height // 2):
        memcpy(to.cb + y * to.chroma_stride, source.cb + y * source.chroma_stride, width // 2)
        memcpy(to.cr + y * to.chroma_stride, source.cr + y * source.chroma_stride, width // 2)


cdef void extend(
    uint8_t *pixels, ptrdiff_t stride, int width, int height, int full_width, int full_height
) noexcept nogil:
    """Repeats the last column and row, which costs the fewest bits in the cropped area."""
    cdef int y
    if width < full_width:
        for y in range(height):
            memset(pixels + y * stride + width, pixels[y * stride + width - 1], full_width - width)
    for y in range(height, full_height):
        memcpy(pixels + y * stride, pixels + (height - 1) * stride, full_width)
