"""The grid on which the background is modelled: square cells, each the mean of its luma."""

from libc.stdint cimport int16_t, uint8_t, uint16_t


cdef enum:
    FRACTION = 7  # bits below a luma level, in `mean` and `spread`
    MAX_WIDTH = 8192

cdef enum Flag:
    DIFFERS = 1  # from the background, by more than the cell's limit
    GROUPED = 2  # already part of a blob
    SUBJECT = 4

cdef enum Occupant:
    NOBODY = 0
    PRESENT = 1
    AT_REST = 2  # taken into the background, and unchanged since

ctypedef struct Cells:
    int columns, rows, count
    int side  # in pixels
    uint8_t *level  # at this update
    uint8_t *expected  # the background in this update's light
    uint8_t *limit  # the greatest difference between those two that means nothing
    uint8_t *flags
    uint8_t *occupied
    uint8_t *watched  # 1 where motion counts
    int16_t *mean  # the background
    int16_t *spread  # how far the cell strays from it by itself
    int16_t *last  # `level` less `expected` at the update before
    int16_t *held  # the same, when the cell last moved
    uint16_t *still_ms  # since then
    uint16_t *seen_ms  # for how long the background has been in view


cdef inline void average_row(
    uint8_t *out, const uint8_t *luma, Py_ssize_t width, Py_ssize_t count, Py_ssize_t side
) noexcept nogil:
    """Reads four lines of a cell, which is enough to tame noise and spares the memory bus."""
    cdef uint16_t sums[MAX_WIDTH]
    cdef const uint8_t *second = luma + side // 4 * width
    cdef const uint8_t *third = luma + side // 2 * width
    cdef const uint8_t *fourth = luma + 3 * side // 4 * width
    cdef Py_ssize_t x, part
    cdef uint16_t total
    for x in range(count * side):
        sums[x] = luma[x] + second[x] + third[x] + fourth[x]
    for x in range(count):
        total = 2 * side
        for part in range(side):
            total += sums[x * side + part]
        out[x] = total // <uint16_t>(4 * side)


cdef inline void average_cells(Cells *cells, const uint8_t *luma, int width) noexcept nogil:
    cdef int row, side = cells.side
    cdef uint8_t *out
    cdef const uint8_t *top
    for row in range(cells.rows):
        out, top = cells.level + row * cells.columns, luma + row * side * width
        # A constant side lets the compiler use vectors.
        if side == 2:
            average_row(out, top, width, cells.columns, 2)
        elif side == 4:
            average_row(out, top, width, cells.columns, 4)
        elif side == 8:
            average_row(out, top, width, cells.columns, 8)
        else:
            average_row(out, top, width, cells.columns, 16)
