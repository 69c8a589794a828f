"""Rectangles in pixels. `right` and `bottom` are one past the last."""

ctypedef struct Rectangle:
    int left, top, right, bottom


cdef inline int area(Rectangle box) noexcept nogil:
    return max(box.right - box.left, 0) * max(box.bottom - box.top, 0)


cdef inline Rectangle common(Rectangle a, Rectangle b) noexcept nogil:
    return Rectangle(
        max(a.left, b.left), max(a.top, b.top), min(a.right, b.right), min(a.bottom, b.bottom)
    )


cdef inline int shared_area(Rectangle a, Rectangle b) noexcept nogil:
    return area(common(a, b))


cdef inline Rectangle around(Rectangle a, Rectangle b) noexcept nogil:
    return Rectangle(
        min(a.left, b.left), min(a.top, b.top), max(a.right, b.right), max(a.bottom, b.bottom)
    )


cdef inline Rectangle grown(Rectangle box, int across, int down) noexcept nogil:
    return Rectangle(box.left - across, box.top - down, box.right + across, box.bottom + down)


cdef inline tuple as_box(const Rectangle *box):
    return box.left, box.top, box.right - box.left, box.bottom - box.top
