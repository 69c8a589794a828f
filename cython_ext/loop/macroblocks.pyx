"""The macroblock loop."""
from libc.stdint cimport int64_t

from ..analyse.analyser cimport Analyser, Trial
from ..analyse.decide cimport decide_inter, decide_intra, decide_to_hold
from ..analyse.levels cimport update_prices
from ..analyse.plan cimport set_qp
from ..analyse.tuning cimport FIRST_PRICING, PRICING_INTERVAL
from ..control.bits cimport steer_qp
from ..control.clock cimport start_clock
from ..control.history cimport accept_best
from ..control.qp cimport final_qp
from ..control.shares cimport (
    hand_on, plan_search, release_reserve, review_level, take_share, wants_analysis,
)
from ..control.state cimport MacroblockState, ThreadBudget, is_refreshed
from ..h264.cursor cimport Cursor, find_neighbours, find_target, move_to
from ..h264.deblock cimport deblock_row
from ..h264.frame cimport SKIP_STILL, Frame
from ..h264.macroblock cimport SKIP, is_zero
from ..h264.picture cimport pad_row
from ..h264.slices cimport (
    Checkpoint, bits_written, close_slice, closed_size, open_slice, rewind, take_checkpoint,
    write_coded, write_skip,
)
from ..h264.store cimport keep_in_place, store_macroblock
from ..h264.writer cimport SliceWriter
from ..meter cimport OP_MACROBLOCK, charge
from ..threads cimport thread_nanoseconds
from .prefetch cimport fetch_ahead
from .still cimport skip_still_run


cdef enum Treatment:
    IN_PLACE  # skipped with the zero vector, unseen
    HELD  # unseen too, but predicted
    ANALYSED


cdef void code_band(Band *band) noexcept nogil:
    cdef ThreadBudget *budget = band.budget
    cdef Cursor *at = &band.analyser.at
    cdef const Frame *frame = at.frame
    cdef int position = budget.first
    cdef int row_start, row_end
    start_band(band)
    while position < budget.end:
        row_start, row_end = position, position + frame.columns
        while position < row_end:
            code_macroblock(band, frame.order[position])
            position += 1
            if at.cell.outcome == SKIP_STILL and position < row_end:
                position += skip_still_run(band, row_end)
        steer_qp(&budget.rate)
        if frame.group_count == 1:
            # Intra prediction still needs the row just coded as it is, unfiltered.
            finish_rows(band, frame.cells[row_start].row)
    close_slice(&band.writer)
    budget.slice_count = band.writer.slice_count
    finish_rows(band, frame.cells[budget.end - 1].row + 1)
    pad_row(frame.picture, frame.cells[budget.end - 1].row)


cdef inline void start_band(Band *band) noexcept nogil:
    cdef ThreadBudget *budget = band.budget
    band.writer.output_size = band.writer.slice_count = 0
    band.analyser.at.slice, band.until_pricing = NULL, FIRST_PRICING
    band.analyser.plan.clean_end = budget.policy.request.refresh_start
    band.finished_rows = budget.at.frame.cells[budget.first].row
    if budget.first and budget.work.nanoseconds:  # the first band's thread has just read its clock
        budget.work.started_ns = thread_nanoseconds()
    start_clock(budget)
    review_level(budget)
    if band.priced_keyframe != budget.at.frame.keyframe:
        band.priced_keyframe = budget.at.frame.keyframe
        update_prices(&band.analyser, budget.at.frame.first_contexts)


cdef inline void code_macroblock(Band *band, int index) noexcept nogil:
    """Take a plan, analyse, write, hand on the rest."""
    cdef ThreadBudget *budget = band.budget
    cdef SliceWriter *writer = &band.writer
    cdef Cursor *at = &band.analyser.at
    cdef MacroblockState *state = &budget.policy.states[index]
    cdef int64_t started = at.meter.spent
    cdef Checkpoint checkpoint
    cdef Treatment treatment
    cdef int bits
    enter_macroblock(band, index)
    while True:
        find_neighbours(at)
        treatment = analyse(band, state)
        if budget.policy.slice_bytes:
            take_checkpoint(writer, &checkpoint)
        bits = bits_written(writer)
        write_best(band, treatment)
        if fits_in_slice(band):
            break
        rewind(writer, &checkpoint)
        next_slice(band)

    commit(band, state, treatment)
    state.bits, state.ticks = bits_written(writer) - bits, at.meter.spent - started
    budget.rate.spent += state.bits
    hand_on(budget, state, treatment == ANALYSED, band.analyser.plan.qp)


cdef inline void enter_macroblock(Band *band, int index) noexcept nogil:
    cdef Cursor *at = &band.analyser.at
    cdef int last_group = at.cell.group
    move_to(at, index)
    release_reserve(band.budget, index)
    charge(&at.meter, OP_MACROBLOCK, 1)
    cdef int dirty = band.budget.policy.request.refresh_end
    if at.slice == NULL or at.cell.group != last_group or index == dirty > 0:
        next_slice(band)


cdef void next_slice(Band *band) noexcept nogil:
    """Slices along the top of a band, or of the dirty area, seal off what lies above them."""
    cdef const Cursor *at = &band.analyser.at
    cdef int first = band.budget.first, dirty = band.budget.policy.request.refresh_end
    if at.slice != NULL:
        close_slice(&band.writer)
    open_slice(&band.writer, (
        first and at.index < first + at.frame.columns
        or dirty and dirty <= at.index < dirty + at.frame.columns))


cdef inline Treatment analyse(Band *band, const MacroblockState *state) noexcept nogil:
    cdef ThreadBudget *budget = band.budget
    cdef Analyser *analyser = &band.analyser
    cdef Cursor *at = &analyser.at
    cdef bint intra = at.frame.keyframe or is_refreshed(budget.policy, at.index)
    if not (wants_analysis(budget, state) and take_share(budget, state, intra, &analyser.plan)):
        if at.skips_in_place and not at.frame.weighted:
            return IN_PLACE
        find_target(at)
        decide_to_hold(analyser)
        return HELD
    find_target(at)
    fetch_ahead(analyser)
    set_qp(&analyser.plan, final_qp(budget, state, band.writer.progress.last_qp))
    if intra:
        decide_intra(analyser)
    else:
        plan_search(budget, state, &analyser.plan)
        decide_inter(analyser)
    return ANALYSED


cdef inline void write_best(Band *band, Treatment treatment) noexcept nogil:
    cdef Trial *best = band.analyser.best
    if treatment == IN_PLACE or best.coded.mb.kind == SKIP:
        write_skip(&band.writer)
    else:
        best.coded.mb.qp = band.analyser.plan.qp
        write_coded(&band.writer, &best.coded, band.analyser.source, best.clipped)


cdef inline void commit(Band *band, MacroblockState *state, Treatment treatment) noexcept nogil:
    cdef ThreadBudget *budget = band.budget
    cdef Cursor *at = &band.analyser.at
    cdef const Trial *best = band.analyser.best
    cdef bint skipped = treatment == IN_PLACE or best.coded.mb.kind == SKIP
    if treatment == IN_PLACE or skipped and is_zero(at.skip_mv) and not at.frame.weighted:
        keep_in_place(at, at.index, band.writer.progress.last_qp, budget.scratch)
    else:
        store_macroblock(at, &best.coded, band.writer.progress.last_qp)
    if treatment == ANALYSED:
        accept_best(budget, state, &band.analyser)
    if skipped:
        budget.skipped += 1
        return
    budget.qp_sum += (
        band.analyser.plan.qp if treatment == ANALYSED else band.writer.progress.last_qp)
    band.until_pricing -= 1
    if not band.until_pricing:
        band.until_pricing = PRICING_INTERVAL
        update_prices(&band.analyser, band.writer.contexts)


cdef inline bint fits_in_slice(Band *band) noexcept nogil:
    """A slice takes one macroblock however large it is."""
    cdef int limit = band.budget.policy.slice_bytes
    return not limit or closed_size(&band.writer) <= limit or band.writer.progress.macroblocks == 1


cdef void finish_rows(Band *band, int end) noexcept nogil:
    """Filters the rows up to `end`. Filtering a row settles the one above, which can be padded."""
    cdef Frame *frame = band.analyser.at.frame
    while band.finished_rows < end:
        if frame.deblock:
            deblock_row(frame, band.finished_rows)
        if band.finished_rows > frame.cells[band.budget.first].row:
            pad_row(frame.picture, band.finished_rows - 1)
        band.finished_rows += 1
