"""Plans each macroblock's QP and claim on work, and finds the level that the claims allow."""
from libc.string cimport memset

from ..h264.quantizers cimport QSTEP
from ..intmath cimport clamp, log2_quarters
from ..meter cimport TICKS_PER_WORK
from .bits cimport load_of
from .history cimport DECAY_MEMORY, wants_refining
from .ladder cimport highest_level, level_for, lowest_level, ticks_for
from .qp cimport MAX_WEIGHT_RELIEF, planned_qp
from .reserves cimport copy_ticks
from .state cimport LOG_LEVELS, TYPICAL, ComplexityLevel, Ledger, Site, is_refreshed, luma_sad

cdef enum:
    # All chosen by PSNR under budgets from 0.5 to 4 times x264 ultrafast's time.
    LOOK_CHANGE = 80  # the change that earns a look on the fast level, in sixteenths of a step
    CHANGE_A_QP = 4  # what a finer QP counts as, in 64ths of the settled SAD
    REFINING_TURNS = 2  # rows take turns at that, or a still scene would have it all at once
    HIDING_NOISE = 12  # sixteenths of a level
    ALERT_FRAMES = 16
    LEAST_DEMAND = 100  # work
    INTRA_DEMAND = 1400  # work, and this much more for each step's worth of detail:
    DETAIL_DEMAND = 40
    SHORT_LEVEL = 2  # under which the weights give up their finer QP,
    RELIEF_STEP = 3  # by this much a frame
    FAVOURED_SHARE = 6  # the most that the favoured keep of a short budget, in sixteenths

ctypedef int64_t[2][<int>LOG_LEVELS + 1] Demands  # by `favoured`, of all from each urgency up


cdef inline int urgency_of(int change, int step) noexcept nogil:
    return clamp(log2_quarters(256 * change + 4) - log2_quarters(step), 0, LOG_LEVELS - 1)


cdef inline int cutoff_of(const ComplexityLevel *level) noexcept nogil:
    """The least urgency that earns a look."""
    return urgency_of(LOOK_CHANGE * level.skip_threshold, 16 * 256) + 4 * level.qp_offset // 6


cdef inline void alert_around(Policy *policy, int index) noexcept nogil:
    """Noise hides the faint parts of a subject, which would freeze or leave a ghost."""
    cdef int columns = policy.frame.columns, last = policy.frame.count - 1
    cdef Site *sites = policy.sites
    sites[index].alert = sites[max(index - 1, 0)].alert = ALERT_FRAMES
    sites[min(index + 1, last)].alert = sites[max(index - columns, 0)].alert = ALERT_FRAMES
    sites[min(index + columns, last)].alert = ALERT_FRAMES


cdef inline void plan_site(Policy *policy, int index, int turn) noexcept nogil:
    cdef Site *site = &policy.sites[index]
    cdef int change = site.change
    site.bits = site.ticks = site.urgency = 0
    site.decay -= site.decay >> DECAY_MEMORY
    if site.stirred and policy.scene.noise >= HIDING_NOISE:
        alert_around(policy, index)
    site.alert -= <int>(site.alert > 0)
    site.qp = planned_qp(policy, index)
    if wants_refining(site, site.qp) and policy.frame.cells[index].row % REFINING_TURNS == turn:
        change += luma_sad(site.settled) * min(site.settled_qp - site.qp, 8) * CHANGE_A_QP >> 6
    if change:
        policy.changed += <int>(4 * site.change >= QSTEP[site.qp])
        site.urgency = urgency_of(change, QSTEP[site.qp])
        site.change = min(change - site.change + (
            site.change * policy.scene.unexplained // TYPICAL), 0xFFFF)


cdef void plan_inter_sites(Policy *policy, int64_t spare) noexcept nogil:
    cdef Demands demands
    cdef int[2] cutoffs
    cdef int turn = policy.coded_frames % REFINING_TURNS
    cdef int sure = cutoff_of(&policy.levels.entries[policy.levels.fast])  # of a look
    cdef int index, favoured
    cdef Site *site
    memset(demands, 0, sizeof(demands))
    if not policy.is_exact:  # the worst case of a refresh is rare
        spare += <int64_t>(policy.request.refresh_end - policy.request.refresh_start) * (
            policy.reserves.refresh - INTRA_DEMAND * TICKS_PER_WORK)
    for index in range(policy.frame.count):
        site = &policy.sites[index]
        plan_site(policy, index, turn)
        if policy.frame.weighted:  # every macroblock is predicted anew, so a look adds little
            site.urgency = LOG_LEVELS - 1
        if site.urgency:
            demands[site.favoured][site.urgency] += site.usual_work + LEAST_DEMAND
            spare += copy_ticks(policy, index) if site.urgency >= sure else 0
    for index in range(LOG_LEVELS - 1, -1, -1):
        demands[0][index] += demands[0][index + 1]
        demands[1][index] += demands[1][index + 1]

    policy.demand_ticks = ticks_on(policy, demands, policy.levels.fast)
    policy.level = highest_level(policy)
    while policy.level > lowest_level(policy) and ticks_on(policy, demands, policy.level) > spare:
        if policy.level <= 0 and favoured_ticks(policy, demands[1]) < spare * FAVOURED_SHARE >> 4:
            break  # the others can wait
        policy.level -= 1
    follow_shortage(policy)
    for favoured in range(2):
        cutoffs[favoured] = max(cutoff_of(level_for(policy, policy.level, favoured)), 1)
    cutoffs[0] = lowest_cutoff(policy, demands, cutoffs[0], spare)
    for index in range(policy.frame.count):
        site = &policy.sites[index]
        site.demand = (
            site.usual_work + LEAST_DEMAND if site.urgency >= cutoffs[site.favoured] else 0)
    if not policy.request.lowest_level and ticks_on(policy, demands, policy.level) > spare:
        take_turns(policy, spare)
    sum_bands(policy)


cdef inline void follow_shortage(Policy *policy) noexcept nogil:
    """A finer QP is work too, and a subject gains more from being renewed in every frame."""
    cdef int change = (
        RELIEF_STEP if policy.level < SHORT_LEVEL else -<int>(policy.level > SHORT_LEVEL))
    policy.weight_relief = clamp(policy.weight_relief + change, 0, MAX_WEIGHT_RELIEF)


cdef inline int64_t ticks_of(
    const Policy *policy, const int64_t *demands, const ComplexityLevel *level
) noexcept nogil:
    return ticks_for(demands[cutoff_of(level)], level, policy.levels.appetite)


cdef inline int64_t favoured_ticks(const Policy *policy, const int64_t *demands) noexcept nogil:
    return ticks_of(policy, demands, level_for(policy, policy.level, True))


cdef int64_t ticks_on(const Policy *policy, const Demands demands, int number) noexcept nogil:
    return (
        ticks_of(policy, demands[0], level_for(policy, number, False))
        + ticks_of(policy, demands[1], level_for(policy, number, True)))


cdef int lowest_cutoff(
    const Policy *policy, const Demands demands, int cutoff, int64_t spare
) noexcept nogil:
    """What the level leaves over goes to more looks, as far as the level above would take them."""
    cdef const ComplexityLevel *level = level_for(policy, policy.level, False)
    cdef int lowest = max(cutoff_of(level_for(policy, policy.level + 1, False)), 1)
    spare -= favoured_ticks(policy, demands[1])
    while cutoff > lowest and (
        ticks_for(demands[0][cutoff - 1], level, policy.levels.appetite) <= spare
    ):
        cutoff -= 1
    return cutoff


cdef void take_turns(Policy *policy, int64_t spare) noexcept nogil:
    """Where even the lowest level is too dear, a stretch of the picture is renewed in each frame.

    The favoured come first. The rest is stale but whole, which a patchwork would not be.
    """
    cdef int count = policy.frame.count, first = policy.first_in_turn
    cdef const ComplexityLevel *level
    cdef int favoured, position, index
    cdef Site *site
    for favoured in range(1, -1, -1):
        level = level_for(policy, policy.level, favoured)
        for position in range(first, first + count):
            index = position if position < count else position - count
            site = &policy.sites[index]
            if not site.demand or site.favoured != favoured:
                continue
            if spare > 0:
                spare -= ticks_for(site.demand, level, policy.levels.appetite)
            else:
                policy.first_in_turn = policy.first_in_turn if policy.postponed else index
                policy.postponed += 1
                site.demand = 0


cdef void plan_intra_sites(Policy *policy) noexcept nogil:
    cdef int index
    cdef Site *site
    for index in range(policy.frame.count):
        site = &policy.sites[index]
        site.qp = planned_qp(policy, index)
        site.demand = min(INTRA_DEMAND + DETAIL_DEMAND * 16 * site.change // QSTEP[site.qp], 0xFFFF)
    policy.changed = policy.frame.count
    policy.level = highest_level(policy)
    sum_bands(policy)


cdef void hold_all_sites(Policy *policy) noexcept nogil:
    cdef int index
    cdef Site *site
    for index in range(policy.frame.count):
        site = &policy.sites[index]
        site.demand = site.bits = site.ticks = site.change = 0
        site.qp = policy.request.qp
    policy.level = 0
    sum_bands(policy)


cdef void sum_bands(Policy *policy) noexcept nogil:
    """Also gives the slice headers the mean QP of the looks, at which CABAC starts best."""
    cdef int qp_sum = 0, looks = 0
    cdef int band, index
    cdef Ledger *ledger
    cdef Site *site
    for band in range(policy.bands):
        ledger = &policy.ledgers[band]
        for index in range(ledger.first, ledger.end):
            site = &policy.sites[index]
            if is_refreshed(policy, index):
                ledger.work.refundable += policy.reserves.refresh
                site.demand, site.change = INTRA_DEMAND, max(site.change, luma_sad(site.settled))
            if site.demand:
                ledger.work.demand_left[site.favoured] += site.demand
                ledger.work.refundable += copy_ticks(policy, index)
                ledger.rate.load += load_of(site)
                qp_sum, looks = qp_sum + site.qp, looks + 1
    policy.frame.qp = (2 * qp_sum + looks) // (2 * looks) if looks else policy.request.qp
