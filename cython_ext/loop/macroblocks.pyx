"""The macroblock loop."""
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..analyse.analyser cimport Analyser, Trial
from ..analyse.decide cimport decide_inter, decide_intra, decide_without_looking
from ..analyse.levels cimport update_prices
from ..analyse.mv_range cimport find_mv_range
from ..analyse.plan cimport set_qp
from ..analyse.tools cimport DECIMATE
from ..control.bits cimport steer_qp
from ..control.clock cimport check_clock, start_clock
from ..control.qp cimport macroblock_qp
from ..control.shares cimport count_macroblock, hand_on, take_share, wants_a_look
from ..control.state cimport Ledger, Site, is_refreshed
from ..control.survey cimport remember, remember_still, settle
from ..h264.cursor cimport Cursor, find_corners, find_neighbours, find_target, move_to
from ..h264.deblock cimport deblock_row
from ..h264.frame cimport SKIP_STILL, Frame
from ..h264.macroblock cimport SKIP, Coded, is_zero
from ..h264.picture cimport pad_row
from ..h264.slices cimport (
    Checkpoint, bits_written, close_slice, closed_size, open_slice, rewind, take_checkpoint,
    write_coded, write_skip,
)
from ..h264.store cimport keep_in_place, store_macroblock
from ..h264.writer cimport Writer
from ..meter cimport OP_MACROBLOCK, charge
from ..threads cimport thread_nanoseconds
from .still cimport skip_still_run

cdef enum:
    MACROBLOCKS_PER_PRICE_UPDATE = 24


cdef void code_band(Band *band) noexcept nogil:
    cdef Ledger *ledger = band.ledger
    cdef Cursor *at = &band.analyser.at
    cdef const Frame *frame = at.frame
    cdef int position = ledger.first
    cdef int row_start, row_end
    start_band(band)
    while position < ledger.end:
        row_start, row_end = position, position + frame.columns
        while position < row_end:
            code_macroblock(band, frame.order[position])
            position += 1
            if at.cell.outcome == SKIP_STILL and position < row_end:
                position += skip_still_run(band, row_end)
        steer_qp(ledger, row_start, row_end)
        if frame.group_count == 1:
            # Intra prediction still needs the row just coded as it is, unfiltered.
            finish_rows(band, frame.cells[row_start].row)
    close_slice(&band.writer)
    ledger.slice_count = band.writer.slice_count
    finish_rows(band, frame.cells[ledger.end - 1].row + 1)
    pad_row(frame.picture, frame.cells[ledger.end - 1].row)


cdef inline void start_band(Band *band) noexcept nogil:
    cdef Ledger *ledger = band.ledger
    band.writer.output_size = band.writer.slice_count = 0
    band.analyser.at.slice, band.analyser.band_end = NULL, ledger.end
    band.analyser.plan.clean_end = ledger.policy.refresh_start
    band.finished_rows = ledger.at.frame.cells[ledger.first].row
    if ledger.first and ledger.work.nanoseconds:  # the first band's thread has just read its clock
        ledger.work.started_ns = thread_nanoseconds()
    start_clock(ledger)


cdef inline void code_macroblock(Band *band, int index) noexcept nogil:
    """Take a share, search, precode, write, hand on the rest."""
    cdef Ledger *ledger = band.ledger
    cdef Writer *writer = &band.writer
    cdef Cursor *at = &band.analyser.at
    cdef Site *site = &ledger.policy.sites[index]
    cdef int64_t started = at.meter.spent
    cdef Checkpoint checkpoint
    cdef bint looked, in_place
    cdef int bits
    enter_macroblock(band, index)
    while True:
        find_neighbours(at)
        looked = wants_a_look(ledger) and take_share(ledger, &band.analyser.plan)
        in_place = not looked and is_zero(at.skip_mv)
        if not in_place:
            decide(band, looked)

        if ledger.policy.slice_bytes:
            take_checkpoint(writer, &checkpoint)
        bits = bits_written(writer)
        write_best(band, in_place)
        if fits_in_slice(band):
            break
        rewind(writer, &checkpoint)
        next_slice(band)

    site.bits = bits_written(writer) - bits
    ledger.rate.spent += site.bits
    commit(band, site, looked, in_place)
    site.ticks = at.meter.spent - started
    if looked:
        hand_on(ledger, site.ticks)
        check_clock(ledger)


cdef inline void enter_macroblock(Band *band, int index) noexcept nogil:
    cdef Cursor *at = &band.analyser.at
    cdef int last_group = at.cell.group
    move_to(at, index)
    count_macroblock(band.ledger, index)
    charge(&at.meter, OP_MACROBLOCK, 1)
    cdef int dirty = band.ledger.policy.refresh_end
    if at.slice == NULL or at.cell.group != last_group or index == dirty > 0:
        next_slice(band)


cdef void next_slice(Band *band) noexcept nogil:
    """Slices along the top of a band, or of the dirty area, seal off what lies above them."""
    cdef const Cursor *at = &band.analyser.at
    cdef int first = band.ledger.first, dirty = band.ledger.policy.refresh_end
    if at.slice == NULL:
        band.priced_macroblocks = MACROBLOCKS_PER_PRICE_UPDATE
    else:
        close_slice(&band.writer)
    open_slice(&band.writer, (
        first and at.index < first + at.frame.columns
        or dirty and dirty <= at.index < dirty + at.frame.columns))


cdef void decide(Band *band, bint looked) noexcept nogil:
    cdef Analyser *analyser = &band.analyser
    cdef Cursor *at = &analyser.at
    find_corners(at)
    find_target(at)
    set_qp(&analyser.plan, macroblock_qp(band.ledger, at.index))
    if looked and analyser.plan.tools & DECIMATE:
        if band.priced_macroblocks >= MACROBLOCKS_PER_PRICE_UPDATE:
            update_prices(analyser, band.writer.contexts)
            band.priced_macroblocks = 0
    if at.frame.keyframe or is_refreshed(band.ledger.policy, at.index):
        decide_intra(analyser)
        return
    find_mv_range(analyser)
    if looked:
        decide_inter(analyser)
    else:
        decide_without_looking(analyser)


cdef inline void write_best(Band *band, bint in_place) noexcept nogil:
    cdef Trial *best = band.analyser.best
    if in_place or best.coded.mb.kind == SKIP:
        write_skip(&band.writer)
    else:
        best.coded.mb.qp = band.analyser.plan.qp
        write_coded(&band.writer, &best.coded, band.analyser.source, best.clipped)


cdef inline void commit(Band *band, Site *site, bint looked, bint in_place) noexcept nogil:
    cdef Ledger *ledger = band.ledger
    cdef Cursor *at = &band.analyser.at
    cdef const Coded *best = &band.analyser.best.coded
    cdef int qp = band.analyser.plan.qp
    if in_place or best.mb.kind == SKIP and is_zero(at.skip_mv):
        keep_in_place(at, at.index, band.writer.progress.last_qp, ledger.scratch)
        remember_still(site)
        ledger.skipped += 1
        if not in_place:
            settle(ledger, qp, True)
        return
    store_macroblock(at, best, band.writer.progress.last_qp)
    if best.mb.kind == SKIP:
        ledger.skipped += 1
    else:
        band.priced_macroblocks += 1
        ledger.qp_sum += qp
    if not at.frame.keyframe:
        remember(site, &at.frame.macroblocks[at.index])
    if looked:
        settle(ledger, qp, False)
    else:
        memset(site.settled, 0, sizeof(site.settled))


cdef inline bint fits_in_slice(Band *band) noexcept nogil:
    """A slice takes one macroblock however large it is."""
    cdef int limit = band.ledger.policy.slice_bytes
    return not limit or closed_size(&band.writer) <= limit or band.writer.progress.macroblocks == 1


cdef void finish_rows(Band *band, int end) noexcept nogil:
    """Filters the rows up to `end`. Filtering a row settles the one above, which can be padded."""
    cdef Frame *frame = band.analyser.at.frame
    while band.finished_rows < end:
        if frame.deblock:
            deblock_row(frame, band.finished_rows)
        if band.finished_rows > frame.cells[band.ledger.first].row:
            pad_row(frame.picture, band.finished_rows - 1)
        band.finished_rows += 1
