"""One frame's way through the core: survey, plan, macroblock loop, references."""
from libc.string cimport memset

from ..budget.bits cimport keyframe_qp, plan_qps, set_weights, share_bits
from ..budget.clock cimport start_clock, thread_nanoseconds
from ..budget.meter cimport OP_FRAME, charge, unlimited
from ..budget.plan cimport floor_ticks, plan_inter_frame, plan_keyframe, rank_changes, split_budget
from ..budget.relief cimport background_relief, is_starved, next_relief
from ..budget.shares cimport steps_for
from ..budget.steps cimport CABAC, DEBLOCK, MULTIREF
from ..budget.survey cimport (
    cut_check_ticks, looks_like_a_cut, mean_difference, survey_changes, survey_detail, survey_ticks,
)
from ..syntax.arithmetic cimport initialise_contexts
from ..syntax.slices cimport FRAME_NUM_BITS
from ..threads cimport balance_bands, run_bands
from .inter cimport attach_half_pels
from .loop cimport code_band
from .picture cimport Picture
from .state cimport MAX_REFERENCES, Frame, needs_copy

cdef enum:
    WHOLE_FRAME_STEPS = CABAC | DEBLOCK | MULTIREF
    # A cut is suspected where the mean SAD jumps to twice the usual, and to this much.
    CUT_DIFFERENCE = 256 * 10
    SHARE_MEMORY_FRAMES = 8


cdef void code_frame(
    Coder *coders, int count, const Request *request, History *history
) noexcept nogil:
    cdef Frame *frame = coders.frame
    cdef int relief
    begin_frame(coders, count, request, history)
    if not frame.keyframe:
        plan_inter(coders, count, request, history)
    if frame.keyframe:  # asked for, or found to be a cut
        plan_intra(coders, count, request, history)
    share_bits(coders, count, request.aim_bits if not frame.keyframe else request.keyframe_bits,
               request.limit_bits)
    if request.nanoseconds:
        share_time(coders, count, request, history)
    if history.contexts_key != 2 * frame.qp + <int>frame.keyframe:
        history.contexts_key = 2 * frame.qp + <int>frame.keyframe
        initialise_contexts(frame.first_contexts, frame.keyframe, frame.qp)
    run_bands(coders, count, time_and_code_band)
    if not (frame.keyframe or frame.frozen):
        relief = next_relief(coders, count)
        history.relief_floor = frame.qp + relief if relief else 0
    keep_as_reference(coders, count, history)


cdef void begin_frame(
    Coder *coders, int count, const Request *request, History *history
) noexcept nogil:
    cdef Frame *frame = coders.frame
    cdef Coder *coder
    cdef int band
    frame.serial += 1
    frame.keyframe, frame.frozen = request.keyframe, False
    frame.qp, frame.steps = request.qp, request.steps
    frame.has_bitrate = request.aim_bits < unlimited()
    frame.relief = max(history.relief_floor - frame.qp, 0) if request.ticks < unlimited() else 0
    frame.background_relief = 0
    frame.refresh_start, frame.refresh_end = request.refresh_start, request.refresh_end
    frame.frame_num = (frame.frame_num + 1) & ((1 << FRAME_NUM_BITS) - 1)
    history.granted_ticks, history.under_floor = request.ticks, False
    if request.weights or history.weighted:
        set_weights(frame, request.weights)
        history.weighted = request.weights != NULL
    balance_bands(coders, count)
    for band in range(count):
        coder = &coders[band]
        memset(coder.meter.counts, 0, sizeof(coder.meter.counts))
        coder.meter.spent = coder.cpu_ns = coder.qp_sum = coder.work.nanoseconds = 0
        coder.output_size = coder.slice_count = coder.skipped = 0
        coder.slice, coder.work.is_exact = NULL, not request.nanoseconds
        coder.finished_rows = frame.sites[coder.first].row
        coder.work.copies_left = copies_needed(frame, coder.first, coder.end)
    charge(&coders.meter, OP_FRAME, 1)
    history.floor_ticks = floor_ticks(coders, count)


cdef int copies_needed(const Frame *frame, int first, int end) noexcept nogil:
    cdef int count = 0
    cdef int index
    for index in range(first, end):
        count += <int>needs_copy(frame, index)
    return count


cdef void plan_inter(
    Coder *coders, int count, const Request *request, History *history
) noexcept nogil:
    cdef Frame *frame = coders.frame
    cdef int64_t spare = request.ticks - history.floor_ticks
    cdef int64_t share
    spare -= survey_ticks(coders, frame.count)
    if request.drop or spare < coders.work.margin:
        freeze(coders, count, request, history)
        return
    run_bands(coders, count, survey_changes)
    if is_cut(coders, request, history, spare):
        frame.keyframe = True
        return
    if request.ticks < unlimited():
        frame.background_relief = background_relief(history.frame_steps)
    plan_qps(frame, history.weighted, request.qp_offsets)
    history.changed = rank_changes(coders)
    spare = request.ticks - floor_ticks(coders, count)
    share = spare - count * coders.work.margin * <int>coders.work.is_exact
    share = plan_inter_frame(coders, count, share, history.weighted and not frame.unweighted_work)

    history.offered_steps = history.frame_steps = steady_steps(frame, history, share, request.ticks)
    history.starved = is_starved(frame, history.starved)
    if history.starved:  # CAVLC frees the work for more looks
        history.offered_steps = history.frame_steps = history.frame_steps & ~CABAC
    frame.steps &= history.frame_steps | ~WHOLE_FRAME_STEPS
    frame.reference_count = history.kept_references if frame.steps & MULTIREF else 1
    split_budget(coders, count, spare if request.ticks < unlimited() else unlimited())


cdef int steady_steps(
    const Frame *frame, History *history, int64_t share, int64_t budget
) noexcept nogil:
    """What the mean share buys. So that no step flaps, the share is averaged while the budget
    holds, and a step stays until the share is well below it."""
    if 2 * budget < 3 * history.last_budget and 2 * history.last_budget < 3 * budget:
        share = history.usual_share + (share - history.usual_share) // SHARE_MEMORY_FRAMES
    history.usual_share, history.last_budget = share, budget
    return steps_for(frame, share) | (steps_for(frame, share + share // 3) & history.frame_steps)


cdef void freeze(Coder *coders, int count, const Request *request, History *history) noexcept nogil:
    """Skips every macroblock, but those that intra refresh needs."""
    cdef Frame *frame = coders.frame
    cdef int band, index
    frame.frozen, frame.reference_count = True, 1
    frame.steps = 0
    for index in range(frame.count):
        frame.sites[index].demand = 0
        frame.sites[index].qp = frame.qp
    for band in range(count):
        coders[band].work.demand_left = coders[band].work.looks_left = 0
    split_budget(coders, count, 0)
    history.under_floor = not request.drop


cdef bint is_cut(
    Coder *coder, const Request *request, History *history, int64_t spare
) noexcept nogil:
    cdef int difference = mean_difference(coder.frame)
    cdef bint jumped = difference > max(2 * history.usual_difference, <int>CUT_DIFFERENCE)
    history.usual_difference = max(difference, (3 * history.usual_difference + difference) // 4)
    return (
        jumped and request.may_cut and spare > cut_check_ticks(coder) + coder.work.margin
        and looks_like_a_cut(coder))


cdef void plan_intra(
    Coder *coders, int count, const Request *request, History *history
) noexcept nogil:
    cdef Frame *frame = coders.frame
    frame.frame_num = frame.refresh_start = frame.refresh_end = 0
    frame.idr_id ^= 1
    frame.relief = 0
    frame.reference_count = history.kept_references = 0
    history.changed = frame.count
    run_bands(coders, count, survey_detail)
    if request.keyframe_bits < unlimited():
        frame.qp = keyframe_qp(frame, request.qp, request.keyframe_bits)
    plan_qps(frame, history.weighted, request.qp_offsets)
    history.granted_ticks = max(
        request.ticks, min(plan_keyframe(coders, count), request.keyframe_ticks))
    history.offered_steps = CABAC | DEBLOCK | steps_for(frame, history.granted_ticks // frame.count)
    split_budget(coders, count, unlimited() if request.ticks >= unlimited() else max(
        history.granted_ticks - floor_ticks(coders, count), <int64_t>0))


cdef void share_time(
    Coder *coders, int count, const Request *request, const History *history
) noexcept nogil:
    """Splits the time that planning has left among the bands, as their work is split."""
    cdef int64_t left = request.nanoseconds * (256 * history.granted_ticks // request.ticks) >> 8
    cdef int64_t ticks = 1
    cdef int band
    coders.work.started_ns = thread_nanoseconds()
    left -= coders.work.started_ns - request.started_ns
    for band in range(count):
        left -= coders[band].cpu_ns
        ticks += coders[band].work.budget - coders[band].meter.spent
    for band in range(count):
        coders[band].work.nanoseconds = max(left, <int64_t>1024) * (
            1024 * (coders[band].work.budget - coders[band].meter.spent) // ticks) >> 10


cdef void time_and_code_band(Coder *coder) noexcept nogil:
    if coder.first and coder.work.nanoseconds:  # the first band's thread has just read its clock
        coder.work.started_ns = thread_nanoseconds()
    start_clock(coder)
    code_band(coder)


cdef void keep_as_reference(Coder *coders, int count, History *history) noexcept nogil:
    """With one reference in use, two pictures take turns and stay warm in the cache."""
    cdef Frame *frame = coders.frame
    cdef bint keep_both = (history.frame_steps & frame.steps & MULTIREF) != 0 and not frame.keyframe
    cdef Picture *freed = frame.references[<int>keep_both]
    cdef Coder *coder
    cdef int band
    if keep_both:
        frame.references[1] = frame.references[0]
    frame.references[0], frame.picture = frame.picture, freed
    history.kept_references = MAX_REFERENCES if keep_both else 1
    for band in range(count):
        coder = &coders[band]
        if keep_both:
            coder.half_pels[0], coder.half_pels[1] = coder.half_pels[1], coder.half_pels[0]
        attach_half_pels(coder.half_pels[0], frame.references[0])
