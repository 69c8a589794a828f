"""Groups of touching cells that differ from the background, and what each group is."""

from .cells cimport DIFFERS, GROUPED, Cells
from .picture cimport magnitude


cdef enum:
    RIM_REACH = 2  # cells: the next one may hold a part of the subject
    DARK = 16  # added to levels before they are divided, so that noise in the dark stays small

cdef enum Kind:
    SCENERY  # noise, leaves, light or shade
    GHOST  # the place that something has left
    THING

ctypedef struct Blob:
    int left, top, right, bottom
    int size
    int novel  # cells that no swaying of the background explains
    int moved, moved_in_view  # novel cells that have just changed; those of them that are watched
    int rim, outline  # sides of cells that face outwards; those that no change of light explains
    int edge_now, edge_before  # the steps in level across that outline


cdef inline Blob gather(Cells *cells, int start, int *members) noexcept nogil:
    """Lists the blob that holds `start` in `members`, and measures it."""
    cdef Blob blob = Blob(cells.columns, cells.rows, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0)
    cdef int done = 0, at, column, row, x, y, other, difference, low, high, limit
    cdef int columns = cells.columns
    members[0] = start
    cells.flags[start] |= GROUPED
    while done < blob.size:
        at = members[done]
        done += 1
        row = at // columns
        column = at - row * columns
        blob.left, blob.right = min(blob.left, column), max(blob.right, column + 1)
        blob.top, blob.bottom = min(blob.top, row), max(blob.bottom, row + 1)
        low, high, limit = 255, 0, 0
        for y in range(max(row - 1, 0), min(row + 2, cells.rows)):
            for x in range(max(column - 1, 0), min(column + 2, columns)):
                other = y * columns + x
                low, high = min(low, cells.expected[other]), max(high, cells.expected[other])
                limit = max(limit, cells.limit[other])
                if cells.flags[other] == DIFFERS:
                    cells.flags[other] |= GROUPED
                    members[blob.size] = other
                    blob.size += 1

        difference = cells.level[at] - cells.expected[at]
        if magnitude(difference - cells.held[at]) > cells.limit[at]:
            cells.held[at], cells.still_ms[at] = difference, 0
        # Swaying by half a cell takes a level half way to its neighbour's.
        low, high = (low + cells.expected[at]) >> 1, (high + cells.expected[at]) >> 1
        if not low - limit <= cells.level[at] <= high + limit:
            blob.novel += 1
            if not cells.still_ms[at]:
                blob.moved += 1
                blob.moved_in_view += cells.watched[at]

        if column >= RIM_REACH:
            measure_rim(cells, &blob, at, -1)
        if column < columns - RIM_REACH:
            measure_rim(cells, &blob, at, 1)
        if row >= RIM_REACH:
            measure_rim(cells, &blob, at, -columns)
        if row < cells.rows - RIM_REACH:
            measure_rim(cells, &blob, at, columns)
    return blob


cdef inline void measure_rim(const Cells *cells, Blob *blob, int at, int way) noexcept nogil:
    """Light scales the levels on both sides of the rim nearly alike. A thing changes one side."""
    if cells.flags[at + way]:
        return
    cdef int outer = at + RIM_REACH * way
    cdef int inner = at - way if 0 <= at - way < cells.count and cells.flags[at - way] else at
    cdef int scale = cells.expected[outer] + DARK
    cdef int lit = (cells.expected[inner] + DARK) * (cells.level[outer] + DARK)
    blob.rim += 1
    if magnitude((cells.level[inner] + DARK) * scale - lit) > cells.limit[inner] * scale:
        blob.outline += 1
        blob.edge_now += magnitude(cells.level[inner] - cells.level[outer])
        blob.edge_before += magnitude(cells.expected[inner] - cells.expected[outer])


cdef inline Kind kind_of(const Blob *blob, int fewest) noexcept nogil:
    if blob.novel < fewest or 2 * blob.outline < blob.rim:
        return SCENERY
    return GHOST if blob.edge_before > 2 * blob.edge_now else THING
