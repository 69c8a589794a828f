# The short way through a run of macroblocks that stay as they are: most of a fixed camera's frame.
from libc.stdint cimport int64_t

from ..control.state cimport MacroblockState, Policy, ThreadBudget
from ..h264.cursor cimport Cursor
from ..h264.frame cimport FILTER_LEFT
from ..h264.slices cimport bits_written, closed_size, write_skip_run
from ..h264.store cimport keep_in_place
from ..h264.writer cimport SliceWriter
from ..meter cimport OP_MACROBLOCK, charge
from .band cimport Band


cdef inline int run_limit(Band *band, int row_end) noexcept nogil:
    """A run stays in its slice, and all of it has the row above in that slice or none has."""
    cdef const Policy *policy = band.budget.policy
    cdef const Cursor *at = &band.analyser.at
    cdef int first = at.index + 1
    cdef int end = row_end
    if at.frame.group_count > 1:
        return first
    if policy.request.refresh_end and first <= policy.request.refresh_end:
        end = min(end, policy.request.refresh_start)
    if at.index - at.frame.columns < at.slice.first:
        end = min(end, at.slice.first + at.frame.columns)
    if policy.slice_bytes:  # a skip takes at most a byte, and then there is emulation prevention
        end = min(end, first + (policy.slice_bytes - closed_size(&band.writer)) // 2)
    return end


cdef inline int skip_still_run(Band *band, int row_end) noexcept nogil:
    """Skips those with no demand that follow the macroblock in hand, and returns how many.

    That one was skipped in place, so P_Skip has the zero vector all along the run (8.4.1.1).
    """
    cdef ThreadBudget *budget = band.budget
    cdef SliceWriter *writer = &band.writer
    cdef Cursor *at = &band.analyser.at
    cdef int first = at.index + 1
    cdef int limit = run_limit(band, row_end)
    cdef int end = first
    cdef int edges = at.cell.filtered_edges | FILTER_LEFT
    cdef int bits = bits_written(writer)
    cdef const MacroblockState *states = budget.policy.states
    cdef int64_t started = at.meter.spent
    while end < limit and not states[end].demand:
        at.frame.cells[end].filtered_edges = edges
        keep_in_place(at, end, writer.progress.last_qp, budget.scratch)
        end += 1
    budget.work.reserved -= at.meter.spent - started + (end - first) * budget.policy.reserves.skip
    write_skip_run(writer, first, end, first - at.frame.columns >= at.slice.first)
    budget.skipped += end - first
    budget.rate.spent += bits_written(writer) - bits
    charge(&at.meter, OP_MACROBLOCK, end - first)
    return end - first
