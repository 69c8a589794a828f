"""A frame's policy, in order: survey it, plan it, and learn from it once it is coded."""
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from ..analyse.tools cimport DEBLOCK, MULTIREF, WEIGHTED
from ..h264.frame cimport MAX_REFERENCES, PredWeight, is_unweighted
from ..h264.quantizers cimport QSTEP
from ..intmath cimport log2_quarters
from ..kernels.table cimport Planes
from ..meter cimport OP_FRAME, OP_SAD, OP_SURVEY, TICKS_PER_WORK, charge, unlimited
from ..threads cimport Job, run_in_parallel, thread_nanoseconds
from .bands cimport balance_bands
from .bits cimport CHEAPEST_LOOK, share_bits
from .demand cimport hold_all_sites, plan_inter_sites, plan_intra_sites
from .ladder cimport level_for
from .light cimport choose_pred_weights, fit_light, is_scene_cut
from .noise cimport measure_noise
from .probes cimport PROBE_SAD_UNITS, follow_motion, place_probes
from .qp cimport finest_offset, lifetime_offset, set_lifetime_offsets
from .reserves cimport reserve_floor
from .state cimport ORDINARY_WEIGHT, TYPICAL, BitPlan, Ledger, Request, Sads, Site, WorkPlan
from .survey cimport survey_changes, survey_detail

cdef enum:
    FIRST_DECAY = 65536 // 16
    FIRST_OFFSET = -4  # of QP, assumed for the first frame's activity: its QP is not known yet
    FIRST_WORK = 600
    SETTLED_ACTIVITY = 24  # what the settled SAD counts for in a frame's activity, in 256ths
    FAVOURED_WEIGHT = 32  # over the mean, in 64ths of an octave
    CUSHION_PART = 64  # of the spare work
    WEIGHTING_WORK = 250  # for each macroblock: with less, weighted prediction leaves too little


cdef Policy *allocate_policy(Arena arena, Frame *frame, int bands) except NULL:
    cdef Policy *policy = <Policy *>arena.take(sizeof(Policy))
    cdef int index
    policy.frame, policy.bands = frame, bands
    policy.ledgers = <Ledger *>arena.take(bands * sizeof(Ledger))
    policy.sites = <Site *>arena.take(frame.count * sizeof(Site))
    policy.sads = <Sads *>arena.take(frame.count * sizeof(Sads))
    policy.source_rows = <Planes *>arena.take(frame.rows * sizeof(Planes))
    policy.inter_levels.appetite = policy.intra_levels.appetite = TYPICAL
    for index in range(frame.count):
        policy.sites[index].weight, policy.sites[index].decay = ORDINARY_WEIGHT, FIRST_DECAY
        policy.sites[index].usual_work = FIRST_WORK
    place_probes(policy, arena)
    return policy


cdef void survey_frame(Policy *policy) noexcept nogil:
    """Settles the frame's type, and leaves its activity for rate control."""
    cdef Frame *frame = policy.frame
    cdef const Request *request = &policy.request
    cdef const int *cost = policy.ledgers.at.meter.costs
    open_ledgers(policy)
    frame.keyframe, frame.weighted, policy.tools = request.keyframe, False, request.tools
    policy.repeats, policy.can_copy = request.drop, False
    if not policy.repeats:
        balance_bands(policy)
        policy.floor_ticks = reserve_floor(policy)
        policy.can_copy = request.ticks >= policy.floor_ticks
        policy.repeats = not (frame.keyframe or request.lowest_level) and (
            request.ticks < policy.floor_ticks + <int64_t>frame.count * cost[<int>OP_SURVEY]
            + policy.reserves.margin)
    if policy.repeats:
        return
    take_region_weights(policy)
    in_each_band(policy, <Job>survey_changes)
    if frame.keyframe or request.lowest_level or request.ticks > reserve_floor(policy) + (
        <int64_t>policy.scene.probe_count * PROBE_SAD_UNITS * cost[<int>OP_SAD]
    ):
        probe_scene(policy)
    if frame.keyframe:
        policy.request.refresh_start = policy.request.refresh_end = 0
        in_each_band(policy, <Job>survey_detail)
    policy.scene.activity = intra_activity(policy) if frame.keyframe else inter_activity(policy)


cdef void open_ledgers(Policy *policy) noexcept nogil:
    cdef Ledger *ledger
    cdef int band
    policy.helper_ns = policy.changed = policy.postponed = policy.demand_ticks = 0
    policy.is_exact = not policy.request.nanoseconds
    for band in range(policy.bands):
        ledger = &policy.ledgers[band]
        memset(ledger.at.meter.counts, 0, sizeof(ledger.at.meter.counts))
        memset(&ledger.work, 0, sizeof(WorkPlan))
        memset(&ledger.rate, 0, sizeof(BitPlan))
        ledger.at.meter.spent = ledger.qp_sum = ledger.skipped = ledger.slice_count = 0
    charge(&policy.ledgers.at.meter, OP_FRAME, 1)


cdef inline void in_each_band(Policy *policy, Job job) noexcept nogil:
    policy.helper_ns += run_in_parallel(
        &policy.threads, job, policy.ledgers, sizeof(Ledger), policy.bands)


cdef void take_region_weights(Policy *policy) noexcept nogil:
    cdef const uint8_t *weights = policy.request.weights
    cdef int count = policy.frame.count, total = 0
    cdef int index
    if not (weights or policy.has_weights):
        return
    for index in range(count):
        policy.sites[index].weight = max(weights[index], 1) if weights else ORDINARY_WEIGHT
        total += log2_quarters(policy.sites[index].weight)
    policy.has_weights, policy.mean_log_weight = weights != NULL, 16 * total // count
    for index in range(count):
        policy.sites[index].favoured = (
            16 * log2_quarters(policy.sites[index].weight)
            > policy.mean_log_weight + FAVOURED_WEIGHT)


cdef void probe_scene(Policy *policy) noexcept nogil:
    cdef Frame *frame = policy.frame
    cdef PredWeight weight
    if policy.coded_frames:
        weight = fit_light(policy)
        follow_motion(policy, weight)
        frame.keyframe |= is_scene_cut(policy)
        frame.weighted = (
            not is_unweighted(weight) and affords_pred_weights(policy)
            and choose_pred_weights(policy, weight))
    if not frame.weighted:
        measure_noise(policy)


cdef bint affords_pred_weights(Policy *policy) noexcept nogil:
    cdef Frame *frame = policy.frame
    if frame.keyframe or not (frame.weighted_pred and policy.tools & WEIGHTED):
        return False
    frame.weighted = True  # for its floor
    return policy.request.lowest_level or policy.request.ticks > reserve_floor(policy) + (
        <int64_t>frame.count * WEIGHTING_WORK * TICKS_PER_WORK)


cdef int64_t inter_activity(const Policy *policy) noexcept nogil:
    cdef int64_t total = 0
    cdef int band
    for band in range(policy.bands):
        total += policy.ledgers[band].change * policy.scene.unexplained
        total += policy.ledgers[band].settled * SETTLED_ACTIVITY
    return total // TYPICAL + 16 * policy.frame.count


cdef int64_t intra_activity(Policy *policy) noexcept nogil:
    """Detail counts for more where it will get a finer QP."""
    cdef int64_t total = 0
    cdef const Site *site
    cdef int index
    set_lifetime_offsets(policy)
    policy.finest_offset = finest_offset(policy) if policy.coded_frames else FIRST_OFFSET
    for index in range(policy.frame.count):
        site = &policy.sites[index]
        total += (site.change + CHEAPEST_LOOK) * QSTEP[4 - lifetime_offset(policy, site) * 4 // 5]
    return total // QSTEP[4]


cdef void plan_frame(Policy *policy) noexcept nogil:
    """Sets aside the floor, and shares what is left of the work, and the bits."""
    cdef Frame *frame = policy.frame
    cdef const Request *request = &policy.request
    cdef int64_t ticks = request.keyframe_ticks if frame.keyframe else request.ticks
    cdef int64_t spare = ticks - reserve_floor(policy)
    policy.levels = &policy.intra_levels if frame.keyframe else &policy.inter_levels
    set_lifetime_offsets(policy)
    policy.finest_offset = finest_offset(policy)
    if policy.repeats:
        hold_all_sites(policy)
    elif frame.keyframe:
        plan_intra_sites(policy)
    else:
        plan_inter_sites(policy, spare - policy.bands * cushion_of(policy, spare))
    cdef int tools = policy.tools & level_for(policy, policy.level, policy.has_weights).tools
    frame.deblock = (tools & DEBLOCK) != 0 and not policy.repeats
    frame.reference_count = policy.kept_references if tools & MULTIREF and not frame.weighted else 1
    share_bits(policy)
    share_work(policy, spare if ticks < unlimited() else unlimited())
    if request.nanoseconds:
        share_time(policy, request.nanoseconds * (256 * ticks // request.ticks) >> 8)


cdef inline int cushion_of(const Policy *policy, int64_t spare) noexcept nogil:
    if policy.frame.keyframe or spare <= 0:
        return 0
    return min(spare // (CUSHION_PART * policy.bands), 1 << 28) + (
        policy.reserves.margin if policy.is_exact else 0)


cdef void share_work(Policy *policy, int64_t spare) noexcept nogil:
    """Gives each band its floor, and of the spare ticks a share by its demand."""
    cdef int64_t demand = 0
    cdef WorkPlan *work
    cdef int band
    for band in range(policy.bands):
        work = &policy.ledgers[band].work
        demand += work.demand_left[0] + work.demand_left[1] + 1
    for band in range(policy.bands):
        work = &policy.ledgers[band].work
        work.cushion, work.budget = cushion_of(policy, spare), unlimited()
        if spare < unlimited():
            work.budget = policy.ledgers[band].at.meter.spent + work.reserved + (
                spare * (4096 * (work.demand_left[0] + work.demand_left[1] + 1) // demand) >> 12)


cdef void share_time(Policy *policy, int64_t nanoseconds) noexcept nogil:
    """Splits the time that planning has left among the bands, as their work is split."""
    cdef int64_t ticks = 1
    cdef Ledger *ledger
    cdef int band
    policy.ledgers.work.started_ns = thread_nanoseconds()
    nanoseconds -= policy.ledgers.work.started_ns - policy.request.started_ns + policy.helper_ns
    for band in range(policy.bands):
        ticks += max(policy.ledgers[band].work.budget - policy.ledgers[band].at.meter.spent, 0)
    for band in range(policy.bands):
        ledger = &policy.ledgers[band]
        ledger.work.nanoseconds = max(nanoseconds, <int64_t>1024) * (
            1024 * (ledger.work.budget - ledger.at.meter.spent) // ticks) >> 10


cdef bint review_frame(Policy *policy) noexcept nogil:
    """Tells whether the next frame may want two references."""
    cdef int64_t demand = 1, taken = 0
    cdef int band
    policy.kept_references = 1
    if policy.repeats:
        return False
    policy.coded_frames += 1
    for band in range(policy.bands):
        demand += policy.ledgers[band].work.demand_done
        taken += policy.ledgers[band].work.fast_work_done
        policy.postponed += policy.ledgers[band].work.refusals
    taken = min(max(TYPICAL * taken // demand, <int64_t>TYPICAL // 4), <int64_t>4 * TYPICAL)
    policy.levels.appetite += (taken - policy.levels.appetite) // 2
    if not policy.frame.keyframe and policy.tools & MULTIREF and (
        level_for(policy, policy.level + 1, policy.has_weights).tools & MULTIREF
    ):
        policy.kept_references = MAX_REFERENCES
    return policy.kept_references > 1
