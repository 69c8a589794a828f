"""The macroblock loop."""
from libc.stdint cimport int64_t

from ..budget.bits cimport steer_qp
from ..budget.clock cimport check_clock
from ..budget.meter cimport OP_MACROBLOCK, charge
from ..budget.shares cimport hand_on, take_share
from ..budget.steps cimport DEBLOCK, DECIMATE
from ..kernels.table cimport SIZE_16X16
from ..search.decide cimport decide_inter, decide_intra, decide_without_looking
from ..syntax.slices cimport (
    Checkpoint, bits_written, close_slice, closed_size, open_slice, rewind, take_checkpoint,
)
from .commit cimport commit_best, commit_in_place, write_best
from .deblock cimport deblock_row
from .inter cimport find_reach
from .levels cimport update_prices
from .macroblock cimport Macroblock, Vector, is_zero
from .neighbours cimport predict_vector, skips_in_place
from .picture cimport pad_row, planes_at
from .quantizers cimport MAX_QP, STEP_SIZE
from .state cimport FILTER_LEFT, FILTER_TOP, STILL, Frame, Site, is_refreshed, needs_copy
from .still cimport skip_still_run

cdef enum:
    MACROBLOCKS_PER_PRICE_UPDATE = 24
    # The usual lambda, 0.85 * 2 ** ((QP - 12) / 3), is this many 256ths of the squared step.
    SSD_LAMBDA = 34
    SAD_LAMBDA = 94  # its root, in 256ths of the step


cdef void code_band(Coder *coder) noexcept nogil:
    cdef const Frame *frame = coder.frame
    cdef int position = coder.first
    cdef int row_start, row_end
    while position < coder.end:
        row_start, row_end = position, position + frame.columns
        while position < row_end:
            code_macroblock(coder, frame.order[position])
            position += 1
            if coder.site.outcome == STILL and position < row_end:
                position += skip_still_run(coder, row_end)
        steer_qp(coder, row_start, row_end)
        if frame.group_count == 1:
            # Intra prediction still needs the row just coded as it is, unfiltered.
            finish_rows(coder, frame.sites[row_start].row)
    close_slice(coder)
    finish_rows(coder, frame.sites[coder.end - 1].row + 1)
    pad_row(frame.picture, frame.sites[coder.end - 1].row)


cdef inline void code_macroblock(Coder *coder, int index) noexcept nogil:
    """Take a share, search, precode, write, hand on the rest."""
    cdef int64_t started = coder.meter.spent
    cdef Checkpoint checkpoint
    cdef bint looked, in_place
    cdef int bits
    enter_macroblock(coder, index)
    while True:
        find_neighbours(coder)
        looked = wants_a_look(coder) and take_share(coder)
        in_place = not looked and is_zero(coder.skip_vector)
        if not in_place:
            decide(coder, looked)

        if coder.frame.slice_bytes:
            take_checkpoint(coder, &checkpoint)
        bits = bits_written(coder)
        write_best(coder, in_place)
        if fits_in_slice(coder):
            break
        rewind(coder, &checkpoint)
        next_slice(coder)

    coder.site.bits = bits_written(coder) - bits
    coder.rate.spent += coder.site.bits
    if in_place:
        commit_in_place(coder)
    else:
        commit_best(coder, looked)
    coder.site.ticks = coder.meter.spent - started
    if looked:
        hand_on(coder, coder.site.ticks)
        check_clock(coder)


cdef inline void enter_macroblock(Coder *coder, int index) noexcept nogil:
    cdef const Frame *frame = coder.frame
    cdef int last_group = coder.site.group
    coder.index = index
    coder.site = &frame.sites[index]
    coder.work.left -= 1
    coder.work.refresh_left -= <int>is_refreshed(frame, index)
    coder.work.demand_left -= coder.site.demand
    coder.work.looks_left -= <int>(coder.site.demand != 0)
    coder.work.copies_left -= <int>needs_copy(frame, index)
    charge(&coder.meter, OP_MACROBLOCK, 1)
    if coder.slice == NULL or coder.site.group != last_group or (
        index == frame.refresh_end and frame.refresh_end
    ):
        next_slice(coder)


cdef void next_slice(Coder *coder) noexcept nogil:
    """Slices along the top of a band, or of the dirty area, seal off what lies above them."""
    cdef const Frame *frame = coder.frame
    cdef int index = coder.index
    if coder.slice == NULL:
        coder.priced_macroblocks = MACROBLOCKS_PER_PRICE_UPDATE
    else:
        close_slice(coder)
    open_slice(coder, (
        coder.first and index < coder.first + frame.columns
        or frame.refresh_end and frame.refresh_end <= index < frame.refresh_end + frame.columns))


cdef inline const Macroblock *neighbour(const Coder *coder, int index, bint inside) noexcept nogil:
    cdef const Frame *frame = coder.frame
    if inside and index >= coder.slice.first and frame.sites[index].group == coder.site.group:
        return &frame.macroblocks[index]
    return &frame.unavailable


cdef inline void find_neighbours(Coder *coder) noexcept nogil:
    cdef const Frame *frame = coder.frame
    cdef Site *site = coder.site
    cdef int above = coder.index - frame.columns
    coder.near.left = neighbour(coder, coder.index - 1, site.column > 0)
    coder.near.top = neighbour(coder, above, True)
    cdef bint left = site.column > 0, top = site.row > 0
    if coder.slice.sealed:
        left, top = coder.near.left != &frame.unavailable, coder.near.top != &frame.unavailable
    site.filtered_edges = FILTER_LEFT * <int>left | FILTER_TOP * <int>top
    coder.skip_vector = Vector(0, 0)
    if not frame.keyframe and not skips_in_place(&coder.near):
        find_corners(coder)
        coder.skip_vector = predict_vector(&coder.near, &frame.unavailable, 0, SIZE_16X16, 0)


cdef inline void find_corners(Coder *coder) noexcept nogil:
    cdef int above = coder.index - coder.frame.columns
    coder.near.top_left = neighbour(coder, above - 1, coder.site.column > 0)
    coder.near.top_right = neighbour(coder, above + 1, coder.site.column < coder.frame.columns - 1)


cdef inline bint wants_a_look(const Coder *coder) noexcept nogil:
    """A macroblock with no demand still needs one if skipping would drag it along."""
    cdef const Frame *frame = coder.frame
    if frame.keyframe or is_refreshed(frame, coder.index):
        return True
    return (
        (coder.site.demand or not is_zero(coder.skip_vector))
        and not frame.frozen and coder.rate.spent < coder.rate.limit)


cdef void decide(Coder *coder, bint looked) noexcept nogil:
    cdef const Frame *frame = coder.frame
    cdef const Site *site = coder.site
    cdef int step
    find_corners(coder)
    coder.target = planes_at(&frame.picture.planes, site.column, site.row)
    coder.offset = coder.target.y - frame.picture.planes.y
    coder.qp = min(site.qp + coder.rate.qp_shift, <int>MAX_QP)
    step = STEP_SIZE[coder.qp]
    coder.sad_lambda = step * SAD_LAMBDA >> 8
    coder.ssd_lambda = step * step * SSD_LAMBDA >> 8
    if looked and coder.steps & DECIMATE:
        if coder.priced_macroblocks >= MACROBLOCKS_PER_PRICE_UPDATE:
            update_prices(coder)
    if frame.keyframe or is_refreshed(frame, coder.index):
        decide_intra(coder)
        return
    find_reach(coder)
    if looked:
        decide_inter(coder)
    else:
        decide_without_looking(coder)


cdef inline bint fits_in_slice(Coder *coder) noexcept nogil:
    """A slice takes one macroblock however large it is."""
    cdef int limit = coder.frame.slice_bytes
    return not limit or closed_size(coder) <= limit or coder.writer.macroblocks == 1


cdef void finish_rows(Coder *coder, int end) noexcept nogil:
    """Filters the rows up to `end`. Filtering a row settles the one above, which can be padded."""
    cdef Frame *frame = coder.frame
    while coder.finished_rows < end:
        if frame.steps & DEBLOCK:
            deblock_row(frame, coder.finished_rows)
        if coder.finished_rows > frame.sites[coder.first].row:
            pad_row(frame.picture, coder.finished_rows - 1)
        coder.finished_rows += 1
