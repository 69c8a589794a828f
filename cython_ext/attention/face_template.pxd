# The parts of a face as rectangles, and their sums in a summed-area table.

from libc.stdint cimport uint32_t

from .face_measures cimport PARTS


ctypedef struct Part:
    int left, top, right, bottom
    uint32_t inverse_area  # 2^24 / area


cdef inline int area(const Part *part) noexcept:
    return (part.right - part.left) * (part.bottom - part.top)


cdef inline int total(const uint32_t *sums, Py_ssize_t stride, const Part *part) noexcept:
    cdef const uint32_t *upper = sums + part.top * stride
    cdef const uint32_t *lower = sums + part.bottom * stride
    return lower[part.right] - lower[part.left] - upper[part.right] + upper[part.left]


cdef inline bint is_darker(
    const uint32_t *luma, Py_ssize_t stride, const Part *eye, const Part *cheek, int black
) noexcept:
    """By a tenth, in parts of the same area."""
    return 10 * total(luma, stride, cheek) > 11 * total(luma, stride, eye) - black


cdef inline void lay_out(Part *parts, int size, int sine) noexcept:
    """The template in pixels, turned about the window's centre."""
    # Centre, width and height of each part, in 64ths of a box from brows to chin.
    cdef int[PARTS][4] shapes = [
        [19, 17, 14, 10], [45, 17, 14, 10], [17, 31, 14, 10], [47, 31, 14, 10], [32, 17, 8, 10],
        [32, 32, 42, 48], [32, 3, 22, 8], [32, 28, 9, 10], [32, 47, 22, 9], [32, 58, 18, 7],
        [-4, 30, 8, 24], [68, 30, 8, 24], [1, 62, 12, 12], [63, 62, 12, 12],
    ]
    cdef int i, x, y, width, height
    for i in range(PARTS):
        x = 64 * shapes[i][0] - sine * (shapes[i][1] - 32)
        y = 64 * shapes[i][1] + sine * (shapes[i][0] - 32)
        width = max((shapes[i][2] * size + 32) >> 6, 1)
        height = max((shapes[i][3] * size + 32) >> 6, 1)
        parts[i].left = (x * size - 2048 * width + 2048) >> 12
        parts[i].top = (y * size - 2048 * height + 2048) >> 12
        parts[i].right = parts[i].left + width
        parts[i].bottom = parts[i].top + height
        parts[i].inverse_area = ((1 << 24) + width * height // 2) // (width * height)
