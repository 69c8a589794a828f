# A macroblock's share of the work, and the plan that the share buys.
from libc.stdint cimport int64_t, uint32_t

from ..analyse.plan cimport Plan
from ..h264.quantizers cimport QSTEP
from ..intmath cimport magnitude
from ..meter cimport TICKS_PER_WORK, unlimited
from .bits cimport load_of
from .clock cimport check_clock
from .history cimport wants_refining
from .ladder cimport highest_level, level_for, lowest_level, ticks_for
from .reserves cimport copy_ticks
from .state cimport TYPICAL, ComplexityLevel, Ledger, Policy, Site, WorkPlan, is_refreshed


cdef enum:
    LOOKS_PER_REVIEW = 8  # of the level, which takes divisions
    OVERRUN_PART = 20  # of a time budget, that the last macroblocks may run over
    APPETITE_PRIOR_PART = 4  # of the frame's demand, for which the last frames' appetite counts
    # The rest were chosen by PSNR under budgets from 0.5 to 4 times x264 ultrafast's time.
    LEEWAY = 3  # shares, at which a macroblock stops searching: the mean is kept by the level
    LEAST_SHARE = 1000  # work
    # Squared errors of P_Skip on the fast level, in sixteenths of the squared step.
    CERTAIN_ERROR = 64  # in all
    TOLERATED_GROWTH = 64  # over the settled one
    SETTLED_SLACK = 6  # and a quarter of the settled one: it shifts the skip_threshold
    NOISE_GROWTH = 7  # and this many sixteenths of the noise's own error, which swings by two
    PADDED_NOISE_GROWTH = 48  # at an edge, where padding repeats one pixel's noise
    SKIP_BONUS = 6
    # An error that moves with the picture is handed on, so less of its growth is tolerated.
    MOVING_SPEED = 6  # quarter pixels
    MOVING_GROWTH = 4  # sixteenths
    LEVELS_ABOVE_PLAN = 2


cdef inline int64_t spare_ticks(const Ledger *ledger) noexcept nogil:
    """What is left once the macroblocks to come have their floor."""
    return ledger.work.budget - ledger.at.meter.spent - ledger.work.reserved


cdef inline int appetite_of(const Ledger *ledger) noexcept nogil:
    cdef const WorkPlan *work = &ledger.work
    cdef int64_t prior = (
        work.demand_done + work.demand_left[0] + work.demand_left[1]) // APPETITE_PRIOR_PART + 1
    return (TYPICAL * work.fast_work_done + ledger.policy.levels.appetite * prior) // (
        work.demand_done + prior)


cdef inline void review_level(Ledger *ledger) noexcept nogil:
    """Takes the highest level on which the rest of the band fits. So what one macroblock leaves
    is spread over all those after it."""
    cdef const Policy *policy = ledger.policy
    cdef WorkPlan *work = &ledger.work
    cdef int number = highest_level(policy), lowest = lowest_level(policy)
    cdef int64_t room, favoured
    cdef int appetite
    if work.budget < unlimited():
        check_clock(ledger)
        room, appetite = spare_ticks(ledger) + work.refundable - work.cushion, appetite_of(ledger)
        number = min(number, policy.level + LEVELS_ABOVE_PLAN)
        while True:
            favoured = ticks_for(work.demand_left[1], level_for(policy, number, True), appetite)
            if number <= lowest or room >= favoured + (0 if number <= 0 else ticks_for(
                work.demand_left[0], level_for(policy, number, False), appetite)
            ):
                break
            number -= 1
        work.favoured_ticks = favoured
    work.levels[0], work.levels[1] = (
        level_for(policy, number, False), level_for(policy, number, True))


cdef inline void release_reserve(Ledger *ledger, int index) noexcept nogil:
    """The macroblock is no longer to come."""
    cdef const Policy *policy = ledger.policy
    cdef int copy = copy_ticks(policy, index)
    ledger.work.reserved -= policy.reserves.skip + copy
    ledger.work.refundable -= copy if policy.sites[index].demand else 0
    if is_refreshed(policy, index):
        ledger.work.reserved -= policy.reserves.refresh
        ledger.work.refundable -= policy.reserves.refresh


cdef inline bint wants_a_look(const Ledger *ledger, const Site *site) noexcept nogil:
    """A macroblock with no demand still needs one if P_Skip would drag it along."""
    return site.demand or not (ledger.at.skips_in_place or ledger.policy.repeats)


cdef inline bint take_share(
    Ledger *ledger, const Site *site, bint intra, Plan *plan
) noexcept nogil:
    """Grants the macroblock in hand its tools and its work. False if it is to be left as it is."""
    cdef const Policy *policy = ledger.policy
    cdef WorkPlan *work = &ledger.work
    cdef const ComplexityLevel *level = work.levels[site.favoured]
    cdef int64_t spent = ledger.at.meter.spent
    cdef int64_t safe = unlimited(), share = unlimited()
    if work.budget < unlimited():
        share = max(<int>site.demand, <int>LEAST_SHARE) * level.cost * LEEWAY // (
            TYPICAL // TICKS_PER_WORK)
        if not (policy.frame.keyframe or policy.request.lowest_level):
            safe = spare_ticks(ledger) + (
                -policy.reserves.margin if policy.is_exact else work.planned_ticks // OVERRUN_PART)
            safe -= 0 if site.favoured or not work.demand_left[1] else work.favoured_ticks
    if intra:
        safe = max(safe, <int64_t>policy.reserves.refresh_levels)
    if ledger.rate.spent >= ledger.rate.limit:
        safe = 0
    elif safe <= 0:
        work.refusals += 1
    if safe <= 0 and not intra:
        return False
    plan.tools = level.tools & policy.tools
    plan.hard_end = spent + safe
    plan.precoding_end = spent + min(share, safe)
    # Motion gets what is left once precoding and entropy coding are set aside.
    plan.search_end = spent + min(share - share // 4, safe)
    return True


cdef inline bint is_padded(const Ledger *ledger) noexcept nogil:
    return (
        ledger.at.cell.row >= ledger.policy.whole_rows
        or ledger.at.cell.column >= ledger.policy.whole_columns)


cdef inline void plan_search(const Ledger *ledger, const Site *site, Plan *plan) noexcept nogil:
    """What P_Skip may get wrong, and where to look for a better vector."""
    cdef const Policy *policy = ledger.policy
    cdef int skip_threshold = ledger.work.levels[site.favoured].skip_threshold
    cdef int unit = (QSTEP[plan.qp] * QSTEP[plan.qp] >> 8) * skip_threshold
    cdef int below = ledger.at.index + policy.frame.columns
    cdef int growth = (unit * TOLERATED_GROWTH >> 8) + (
        (site.settled_error >> SETTLED_SLACK) * min(skip_threshold, 16))
    if magnitude(ledger.at.skip_mv.x) + magnitude(ledger.at.skip_mv.y) > MOVING_SPEED:
        growth = growth * MOVING_GROWTH >> 4
    if not site.alert:
        growth += policy.scene.noise * policy.scene.noise * (
            PADDED_NOISE_GROWTH if is_padded(ledger) else NOISE_GROWTH) >> 4
    plan.skip_error = unit * CERTAIN_ERROR >> 8
    if not wants_refining(site, plan.qp):
        plan.skip_error = max(plan.skip_error, site.settled_error + growth)
    plan.skip_bonus = unit * SKIP_BONUS >> 8
    plan.mv_candidates[0] = site.mv
    plan.mv_candidates[1] = policy.scene.probes[site.probe].mv
    plan.mv_candidates[2] = policy.sites[below].mv if below < ledger.end else policy.scene.camera_mv


cdef inline void hand_on(Ledger *ledger, Site *site, bint looked, int qp) noexcept nogil:
    """Takes the macroblock's claims off what is to come, and learns what it took."""
    cdef WorkPlan *work = &ledger.work
    cdef int fast_work, load
    if site.demand:
        load = load_of(site)
        work.demand_left[site.favoured] -= site.demand
        ledger.rate.load_done += load
        ledger.rate.raised += load * (qp - site.qp if looked else 0)
    if not looked:
        return
    site.qp = qp
    fast_work = (
        <uint32_t>site.ticks * (TYPICAL // TICKS_PER_WORK) // work.levels[site.favoured].cost)
    work.demand_done += site.demand
    work.fast_work_done += fast_work
    if not ledger.at.frame.keyframe:
        site.usual_work += (min(fast_work, 0x7FFF) - site.usual_work) >> 2
    work.looks += 1
    if not work.looks % LOOKS_PER_REVIEW:
        review_level(ledger)
