"""Reconstructed pictures, with margins so that vectors may point past their edges."""
from libc.string cimport memcpy, memset

cdef enum:
    OVERREAD = 64  # bytes that a SIMD load may reach beyond the margins


cdef uint8_t *allocate_plane(Arena arena, ptrdiff_t stride, int height, int margin) except NULL:
    cdef uint8_t *memory = <uint8_t *>arena.take(stride * (height + 2 * margin) + 2 * OVERREAD)
    return memory + OVERREAD + margin * stride + margin


cdef void warm_plane(uint8_t *plane, ptrdiff_t stride, int height) noexcept:
    """Has the system map the pages now. In the first frames, that would break their budget."""
    memset(plane, 0, stride * height)


cdef int allocate_picture(Picture *picture, Arena arena, int columns, int rows) except -1:
    cdef Planes *planes = &picture.planes
    # A stride that is a multiple of a large power of two would crowd a few cache sets.
    planes.luma_stride = (16 * columns + 2 * MARGIN + 31) // 32 * 32 | 32
    planes.chroma_stride = planes.luma_stride // 2
    planes.y = allocate_plane(arena, planes.luma_stride, 16 * rows, MARGIN)
    planes.cb = allocate_plane(arena, planes.chroma_stride, 8 * rows, MARGIN // 2)
    planes.cr = allocate_plane(arena, planes.chroma_stride, 8 * rows, MARGIN // 2)
    picture.columns = columns
    picture.rows = rows
    picture.stamps = <uint32_t *>arena.take(columns * rows * sizeof(uint32_t))
    picture.padded_stamps = <uint32_t *>arena.take(columns * rows * sizeof(uint32_t))
    return 0


cdef void pad_row(Picture *picture, int row) noexcept nogil:
    """Renews the margins next to a finished row of macroblocks."""
    cdef int first = row * picture.columns
    cdef bint top = row == 0
    cdef bint bottom = row == picture.rows - 1
    cdef bint changed = False
    cdef int index = first
    cdef Planes at = planes_at(&picture.planes, 0, row)

    while index < first + picture.columns:
        changed |= picture.padded_stamps[index] != picture.stamps[index]
        picture.padded_stamps[index] = picture.stamps[index]
        index += 1 if top or bottom else max(picture.columns - 1, 1)
    if changed:
        pad_plane(at.y, at.luma_stride, 16 * picture.columns, 16, top, bottom)
        pad_plane(at.cb, at.chroma_stride, 8 * picture.columns, 8, top, bottom)
        pad_plane(at.cr, at.chroma_stride, 8 * picture.columns, 8, top, bottom)


cdef inline void pad_plane(
    uint8_t *pixels, ptrdiff_t stride, int width, int height, bint top, bint bottom
) noexcept nogil:
    cdef int margin = MARGIN * height // 16
    cdef uint8_t *last = pixels + (height - 1) * stride
    cdef uint8_t *line
    cdef int y
    for y in range(height):
        line = pixels + y * stride
        memset(line - margin, line[0], margin)
        memset(line + width, line[width - 1], margin)
    if top:
        for y in range(1, margin + 1):
            memcpy(pixels - margin - y * stride, pixels - margin, width + 2 * margin)
    if bottom:
        for y in range(1, margin + 1):
            memcpy(last - margin + y * stride, last - margin, width + 2 * margin)
