"""Plans a frame: its type, its QP, its tools and its work."""
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..analyse.tools cimport CABAC, DEBLOCK, MULTIREF
from ..h264.frame cimport MAX_REFERENCES, needs_copy, next_frame
from ..meter cimport OP_FRAME, charge, unlimited
from ..threads cimport Job, run_in_parallel, thread_nanoseconds
from .bands cimport balance_bands
from .bits cimport keyframe_qp, set_weights, share_bits
from .demand cimport floor_ticks, plan_inter_frame, plan_keyframe, rank_changes, split_budget
from .qp cimport plan_qps
from .relief cimport background_relief, is_starved, next_relief
from .shares cimport tools_for
from .state cimport History, Policy
from .survey cimport (
    cut_check_ticks, looks_like_a_cut, mean_sad, survey_changes, survey_detail, survey_ticks,
)

cdef enum:
    WHOLE_FRAME_STEPS = CABAC | DEBLOCK | MULTIREF
    # A cut is suspected where the mean SAD jumps to twice the usual, and to this much.
    CUT_DIFFERENCE = 256 * 10
    SHARE_MEMORY_FRAMES = 8


cdef void plan_frame(Ledger *ledgers, int count, const Request *request) noexcept nogil:
    cdef Policy *policy = ledgers.policy
    cdef History *history = &policy.history
    begin_frame(ledgers, count, request, history)
    if not policy.frame.keyframe:
        plan_inter(ledgers, count, request, history)
    if policy.frame.keyframe:  # asked for, or found to be a cut
        plan_intra(ledgers, count, request, history)
    share_bits(ledgers, count,
               request.aim_bits if not policy.frame.keyframe else request.keyframe_bits,
               request.limit_bits)
    if request.nanoseconds:
        share_time(ledgers, count, request, history)
    policy.frame.cabac = (policy.tools & CABAC) != 0
    policy.frame.deblock = (policy.tools & DEBLOCK) != 0


cdef bint review_frame(Ledger *ledgers, int count) noexcept nogil:
    """Learns from the frame just coded, and tells whether the next wants two references."""
    cdef Policy *policy = ledgers.policy
    cdef History *history = &policy.history
    cdef bint keep_both = (
        (history.frame_tools & policy.tools & MULTIREF) != 0 and not policy.frame.keyframe)
    cdef int relief
    if not (policy.frame.keyframe or policy.frozen):
        relief = next_relief(ledgers, count)
        history.relief_floor = policy.frame.qp + relief if relief else 0
    history.kept_references = MAX_REFERENCES if keep_both else 1
    return keep_both


cdef void begin_frame(
    Ledger *ledgers, int count, const Request *request, History *history
) noexcept nogil:
    cdef Policy *policy = ledgers.policy
    cdef Ledger *ledger
    cdef int band
    next_frame(policy.frame)
    policy.frame.keyframe, policy.frozen = request.keyframe, False
    policy.frame.qp, policy.tools = request.qp, request.tools
    policy.has_bitrate = request.aim_bits < unlimited()
    policy.relief = (
        max(history.relief_floor - policy.frame.qp, 0) if request.ticks < unlimited() else 0)
    policy.background_relief = 0
    policy.refresh_start, policy.refresh_end = request.refresh_start, request.refresh_end
    history.granted_ticks, history.under_floor = request.ticks, False
    policy.helper_ns = 0
    if request.weights or history.weighted:
        set_weights(policy, request.weights)
        history.weighted = request.weights != NULL
    balance_bands(ledgers, count)
    for band in range(count):
        ledger = &ledgers[band]
        memset(ledger.at.meter.counts, 0, sizeof(ledger.at.meter.counts))
        ledger.at.meter.spent = ledger.qp_sum = ledger.skipped = ledger.work.nanoseconds = 0
        ledger.work.is_exact = not request.nanoseconds
        ledger.work.copies_left = copies_needed(policy, ledger.first, ledger.end)
    charge(&ledgers.at.meter, OP_FRAME, 1)
    history.floor_ticks = floor_ticks(ledgers, count)


cdef int copies_needed(const Policy *policy, int first, int end) noexcept nogil:
    cdef int count = 0
    cdef int index
    for index in range(first, end):
        count += <int>needs_copy(policy.frame, index)
    return count


cdef void plan_inter(
    Ledger *ledgers, int count, const Request *request, History *history
) noexcept nogil:
    cdef Policy *policy = ledgers.policy
    cdef int64_t spare = request.ticks - history.floor_ticks
    cdef int64_t share
    spare -= survey_ticks(ledgers, policy.frame.count)
    if request.drop or spare < ledgers.work.margin:
        freeze(ledgers, count, request, history)
        return
    policy.helper_ns += run_in_parallel(<Job>survey_changes, ledgers, sizeof(Ledger), count)
    if is_cut(ledgers, request, history, spare):
        policy.frame.keyframe = True
        return
    if request.ticks < unlimited():
        policy.background_relief = background_relief(history.frame_tools)
    plan_qps(policy, history.weighted, request.qp_offsets)
    history.changed = rank_changes(ledgers)
    spare = request.ticks - floor_ticks(ledgers, count)
    share = spare - count * ledgers.work.margin * <int>ledgers.work.is_exact
    share = plan_inter_frame(ledgers, count, share, history.weighted)

    history.frame_tools = steady_tools(policy, history, share, request.ticks)
    history.offered_tools = history.frame_tools
    history.starved = is_starved(policy, history.starved)
    if history.starved:  # CAVLC frees the work for more looks
        history.offered_tools = history.frame_tools = history.frame_tools & ~CABAC
    policy.tools &= history.frame_tools | ~WHOLE_FRAME_STEPS
    policy.frame.reference_count = history.kept_references if policy.tools & MULTIREF else 1
    split_budget(ledgers, count, spare if request.ticks < unlimited() else unlimited())


cdef int steady_tools(
    const Policy *policy, History *history, int64_t share, int64_t budget
) noexcept nogil:
    """What the mean share buys. So that no step flaps, the share is averaged while the budget
    holds, and a step stays until the share is well below it."""
    if 2 * budget < 3 * history.last_budget and 2 * history.last_budget < 3 * budget:
        share = history.usual_share + (share - history.usual_share) // SHARE_MEMORY_FRAMES
    history.usual_share, history.last_budget = share, budget
    return tools_for(policy, share) | (tools_for(policy, share + share // 3) & history.frame_tools)


cdef void freeze(
    Ledger *ledgers, int count, const Request *request, History *history
) noexcept nogil:
    """Skips every macroblock, but those that intra refresh needs."""
    cdef Policy *policy = ledgers.policy
    cdef int band, index
    policy.frozen, policy.frame.reference_count = True, 1
    policy.tools = 0
    for index in range(policy.frame.count):
        policy.sites[index].demand = 0
        policy.sites[index].qp = policy.frame.qp
    for band in range(count):
        ledgers[band].work.demand_left = ledgers[band].work.looks_left = 0
    split_budget(ledgers, count, 0)
    history.under_floor = not request.drop


cdef bint is_cut(
    Ledger *ledger, const Request *request, History *history, int64_t spare
) noexcept nogil:
    cdef int difference = mean_sad(ledger.policy)
    cdef bint jumped = difference > max(2 * history.usual_difference, <int>CUT_DIFFERENCE)
    history.usual_difference = max(difference, (3 * history.usual_difference + difference) // 4)
    return (
        jumped and request.may_cut and spare > cut_check_ticks(ledger) + ledger.work.margin
        and looks_like_a_cut(ledger))


cdef void plan_intra(
    Ledger *ledgers, int count, const Request *request, History *history
) noexcept nogil:
    cdef Policy *policy = ledgers.policy
    policy.refresh_start = policy.refresh_end = 0
    policy.relief = 0
    policy.frame.reference_count = history.kept_references = 0
    history.changed = policy.frame.count
    policy.helper_ns += run_in_parallel(<Job>survey_detail, ledgers, sizeof(Ledger), count)
    if request.keyframe_bits < unlimited():
        policy.frame.qp = keyframe_qp(policy, request.qp, request.keyframe_bits)
    plan_qps(policy, history.weighted, request.qp_offsets)
    history.granted_ticks = max(
        request.ticks, min(plan_keyframe(ledgers, count), request.keyframe_ticks))
    history.offered_tools = (
        CABAC | DEBLOCK | tools_for(policy, history.granted_ticks // policy.frame.count))
    split_budget(ledgers, count, unlimited() if request.ticks >= unlimited() else max(
        history.granted_ticks - floor_ticks(ledgers, count), <int64_t>0))


cdef void share_time(
    Ledger *ledgers, int count, const Request *request, const History *history
) noexcept nogil:
    """Splits the time that planning has left among the bands, as their work is split."""
    cdef int64_t left = request.nanoseconds * (256 * history.granted_ticks // request.ticks) >> 8
    cdef int64_t ticks = 1
    cdef int band
    ledgers.work.started_ns = thread_nanoseconds()
    left -= ledgers.work.started_ns - request.started_ns + ledgers.policy.helper_ns
    for band in range(count):
        ticks += ledgers[band].work.budget - ledgers[band].at.meter.spent
    for band in range(count):
        ledgers[band].work.nanoseconds = max(left, <int64_t>1024) * (
            1024 * (ledgers[band].work.budget - ledgers[band].at.meter.spent) // ticks) >> 10
