# The vectors that the macroblock in hand may use.
from ..h264.inter cimport MvRange, range_of_margins
from ..h264.macroblock cimport Vector
from .analyser cimport Analyser


cdef enum:
    FILTER_REACH = 4 * 3  # of the six-tap filter, to the right and down


cdef inline void keep_off_dirty_pixels(const Analyser *self, MvRange *mv_range) noexcept nogil:
    cdef int dirty_column = self.at.frame.cells[self.plan.clean_end].column
    cdef int dirty_row = self.at.frame.cells[self.plan.clean_end].row
    if self.at.cell.row == dirty_row:
        mv_range.high.x = min(<int>mv_range.high.x, 64 * (dirty_column - 1 - self.at.cell.column))
        mv_range.high_fraction.x = mv_range.high.x - FILTER_REACH
    mv_range.high.y = min(<int>mv_range.high.y, 64 * max(dirty_row - 1 - self.at.cell.row, 0))
    mv_range.high_fraction.y = mv_range.high.y - FILTER_REACH


cdef inline void find_mv_range(Analyser *self) noexcept nogil:
    """Keeps vectors within the margins and the level, and clean macroblocks on clean pixels."""
    cdef MvRange *mv_range = &self.mv_range
    range_of_margins(&self.at, mv_range)
    if self.at.index < self.plan.clean_end:
        keep_off_dirty_pixels(self, mv_range)
    mv_range.low_pixel = Vector((mv_range.low.x + 3) >> 2, (mv_range.low.y + 3) >> 2)
    mv_range.high_pixel = Vector(mv_range.high.x >> 2, mv_range.high.y >> 2)
