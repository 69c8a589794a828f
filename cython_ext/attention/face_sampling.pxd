# Reads parts of the frame at any scale. Places and steps are in sixteenths of a pixel.

from libc.stdint cimport uint8_t

from .picture cimport Picture, clamp


cdef enum:
    MAX_SAMPLES = 256  # along a side
    LUMA = 0
    CB = 1
    CR = 2

ctypedef struct Plane:
    const uint8_t *pixels
    int width, height
    int shift  # from a place in the frame to a pixel of the plane


cdef inline int require_frame(Picture picture) except -1:
    if not picture.luma:
        raise ValueError("no frame is shown")
    return 0


cdef inline Plane plane_of(Picture picture, int which) noexcept:
    cdef int width = picture.width, height = picture.height
    if which == LUMA:
        return Plane(picture.luma, width, height, 4)
    return Plane(picture.luma + width * height // 4 * (3 + which), width // 2, height // 2, 5)


cdef inline int column_at(const Plane *plane, int x) noexcept nogil:
    return clamp(x >> plane.shift, 0, plane.width - 1)


cdef inline const uint8_t *row_at(const Plane *plane, int y) noexcept nogil:
    return plane.pixels + clamp(y >> plane.shift, 0, plane.height - 1) * plane.width


cdef inline int pixel_at(const Plane *plane, int x, int y) noexcept nogil:
    return row_at(plane, y)[column_at(plane, x)]


cdef inline void resample(
    uint8_t *out, int stride, int columns, int rows, Plane plane, int left, int top, int step
) noexcept nogil:
    """Each sample is the mean of four pixels. The plane's edges repeat."""
    cdef int first[MAX_SAMPLES]
    cdef int second[MAX_SAMPLES]
    cdef const uint8_t *upper
    cdef const uint8_t *lower
    cdef int x, y
    for x in range(columns):
        first[x] = column_at(&plane, left + x * step + step // 4)
        second[x] = column_at(&plane, left + x * step + 3 * step // 4)
    for y in range(rows):
        upper = row_at(&plane, top + y * step + step // 4)
        lower = row_at(&plane, top + y * step + 3 * step // 4)
        for x in range(columns):
            out[y * stride + x] = (
                upper[first[x]] + upper[second[x]] + lower[first[x]] + lower[second[x]] + 2
            ) >> 2
