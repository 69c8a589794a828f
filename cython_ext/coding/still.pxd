# The short way through a run of macroblocks that stay as they are: most of a fixed camera's frame.
from ..budget.meter cimport OP_CABAC_FLAG, OP_MACROBLOCK, charge
from ..budget.steps cimport CABAC
from ..syntax.arithmetic cimport Arithmetic, put_bin, put_not_terminated
from ..syntax.cabac cimport SKIP_CONTEXT
from ..syntax.slices cimport bits_written, closed_size
from .commit cimport keep_in_place
from .state cimport CODED, FILTER_LEFT, FILTER_TOP, Coder, Frame, Site, needs_copy


cdef inline int skip_still_run(Coder *coder, int row_end) noexcept nogil:
    """Skips those with no demand that follow the macroblock in hand, and returns how many.

    That one was skipped in place, so P_Skip has the zero vector all along the run (8.4.1.1).
    """
    cdef Frame *frame = coder.frame
    cdef int first = coder.index + 1
    cdef int limit = run_limit(coder, row_end)
    cdef int end = first
    cdef int edges = coder.site.filtered_edges | FILTER_LEFT
    cdef int bits = bits_written(coder)
    cdef Site *site = coder.site + 1
    while end < limit and not site.demand:
        site.filtered_edges = edges
        site.bits, site.ticks = 0, coder.meter.weights[<int>OP_MACROBLOCK]
        coder.work.copies_left -= <int>needs_copy(frame, end)
        keep_in_place(coder, end)
        end += 1
        site += 1

    if frame.steps & CABAC:
        write_skip_flags(coder, first, end)
    else:
        coder.writer.skip_run += end - first
    coder.writer.macroblocks += end - first
    coder.skipped += end - first
    coder.work.left -= end - first
    coder.rate.spent += bits_written(coder) - bits
    charge(&coder.meter, OP_MACROBLOCK, end - first)
    return end - first


cdef inline int run_limit(Coder *coder, int row_end) noexcept nogil:
    """A run stays in its slice, and all of it has the row above in that slice or none has."""
    cdef const Frame *frame = coder.frame
    cdef int first = coder.index + 1
    cdef int end = row_end
    if frame.group_count > 1:
        return first
    if frame.refresh_end and first <= frame.refresh_end:
        end = min(end, frame.refresh_start)
    if coder.index - frame.columns < coder.slice.first:
        end = min(end, coder.slice.first + frame.columns)
    if frame.slice_bytes:  # a skip takes at most a byte, and then there are escapes
        end = min(end, first + (frame.slice_bytes - closed_size(coder)) // 2)
    return end


cdef inline void write_skip_flags(Coder *coder, int first, int end) noexcept nogil:
    cdef Arithmetic arithmetic = coder.writer.arithmetic  # a copy can live in registers
    cdef const Frame *frame = coder.frame
    cdef bint has_top = first - frame.columns >= coder.slice.first
    cdef int index, context
    for index in range(first, end):
        context = has_top and frame.sites[index - frame.columns].outcome == CODED
        put_not_terminated(&arithmetic)
        put_bin(&arithmetic, coder.contexts + SKIP_CONTEXT + context, True)
    coder.writer.arithmetic = arithmetic
    charge(&coder.meter, OP_CABAC_FLAG, end - first)
