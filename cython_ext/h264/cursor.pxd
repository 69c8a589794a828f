# The macroblock in hand: where it is, and what lies around it. Each thread has a cursor.
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

from ..kernels.table cimport Kernels, Planes
from ..meter cimport Meter
from .frame cimport FILTER_LEFT, FILTER_TOP, MAX_REFERENCES, Cell, Frame
from .macroblock cimport Macroblock, Neighbours, Vector
from .neighbours cimport predict_whole_mv, skips_in_place
from .picture cimport planes_at


# The half-pel samples of one reference, computed tile by tile when a vector first needs them.
cdef struct HalfPels:
    uint8_t *planes[4]  # whole, right, below, diagonal
    uint8_t *ready
    # The two samples to average for each quarter-pel fraction, 4 * y + x.
    const uint8_t *first[16]
    const uint8_t *second[16]


cdef struct Slice:
    int first
    int macroblocks
    int size  # in bytes, with the start code
    bint filter_inside_only  # disable_deblocking_filter_idc 2


cdef struct Cursor:
    Frame *frame
    const Kernels *kernels
    ptrdiff_t stride
    HalfPels *half_pels[<int>MAX_REFERENCES]
    Slice *slice
    int index
    Cell *cell
    Neighbours near
    Vector predicted_mv  # of a 16x16 partition from the first reference
    Vector skip_mv
    bint skips_in_place  # whatever is predicted
    Planes target  # its place in the picture
    ptrdiff_t offset  # of that place from the luma plane's corner
    Meter meter


cdef inline void move_to(Cursor *at, int index) noexcept nogil:
    at.index, at.cell = index, &at.frame.cells[index]


cdef inline const Macroblock *if_available(const Cursor *at, int index, bint inside) noexcept nogil:
    cdef const Frame *frame = at.frame
    if inside and index >= at.slice.first and frame.cells[index].group == at.cell.group:
        return &frame.macroblocks[index]
    return &frame.unavailable


cdef inline void find_neighbours(Cursor *at) noexcept nogil:
    cdef const Frame *frame = at.frame
    cdef Cell *cell = at.cell
    cdef int above = at.index - frame.columns
    at.near.left = if_available(at, at.index - 1, cell.column > 0)
    at.near.top = if_available(at, above, True)
    cdef bint left = cell.column > 0, top = cell.row > 0
    if at.slice.filter_inside_only:
        left, top = at.near.left != &frame.unavailable, at.near.top != &frame.unavailable
    cell.filtered_edges = FILTER_LEFT * <int>left | FILTER_TOP * <int>top
    at.skips_in_place = skips_in_place(&at.near)


cdef inline void find_target(Cursor *at) noexcept nogil:
    """Readies all that a macroblock needs unless it is skipped in place."""
    cdef int above = at.index - at.frame.columns
    at.near.top_left = if_available(at, above - 1, at.cell.column > 0)
    at.near.top_right = if_available(at, above + 1, at.cell.column < at.frame.columns - 1)
    at.target = planes_at(&at.frame.picture.planes, at.cell.column, at.cell.row)
    at.offset = at.target.y - at.frame.picture.planes.y
    at.predicted_mv = predict_whole_mv(&at.near, 0)
    at.skip_mv = Vector(0, 0) if at.skips_in_place else at.predicted_mv
