# A macroblock's share of the work, and the steps that the share buys.
from libc.stdint cimport int64_t

from ..analyse.plan cimport Plan
from ..analyse.tools cimport TOOL_COUNT
from ..h264.frame cimport needs_copy
from ..h264.macroblock cimport is_zero
from ..intmath cimport highest_bit
from ..meter cimport OP_COPY, unlimited
from .state cimport LEAST_DEMAND, SHARE_LEVELS, Ledger, Policy, WorkPlan, is_refreshed


cdef enum:
    # Shares in sixteenths of the cheapest rung, chosen by BD-rate under tight budgets.
    USELESS = 6  # under this, a macroblock is left as it is unless it is urgent
    LEAN = 12  # kept for each macroblock to come
    SHORT = 22  # too many under this raise the QP
    RICH = 40
    URGENT = 36  # an urgency
    LEEWAY = 24  # rungs are typical costs, so the checks allow this many sixteenths of a share
    RICH_LEEWAY = 96  # more for the part of a share over RICH: a search cut short is a waste
    LOOKS_PER_ENLARGEMENT = 8  # it takes a division
    OVERRUN_PART = 20  # of a time budget, that the last macroblocks may run over


cdef inline int tools_for(const Policy *policy, int64_t share) noexcept nogil:
    """The rungs that a share reaches, on a ladder in order of falling coding gain."""
    if share >= policy.ladder[<int>TOOL_COUNT].ticks:
        return policy.tools
    return policy.tools_by_share[max(share, <int64_t>0) >> policy.share_shift] & policy.tools


cdef inline void index_ladder(Policy *policy) noexcept nogil:
    """Climbs the ladder in advance, for `tools_for`."""
    cdef int rung = 0
    cdef int index
    policy.share_shift = highest_bit(policy.ladder[<int>TOOL_COUNT].ticks // SHARE_LEVELS | 1) + 1
    for index in range(SHARE_LEVELS):
        while rung < TOOL_COUNT and policy.ladder[rung + 1].ticks <= index << policy.share_shift:
            rung += 1
        policy.tools_by_share[index] = policy.ladder[rung].tools


cdef inline int64_t spare_ticks(const Ledger *ledger) noexcept nogil:
    """What is left once the macroblocks after this one have their floor."""
    cdef const WorkPlan *plan = &ledger.work
    return (
        plan.budget - ledger.at.meter.spent - <int64_t>plan.left * plan.skip_ticks
        - <int64_t>plan.copies_left * ledger.at.meter.costs[<int>OP_COPY]
        - <int64_t>plan.refresh_left * plan.refresh_ticks - plan.slices_ticks)


cdef inline int64_t share_of(
    const WorkPlan *plan, int64_t spare, int demand, int lean
) noexcept nogil:
    """A part of all that is still unspent, so leftovers pass on to the rest of the frame.

    Macroblocks often end early, so the part is enlarged by as much as is usually left, but
    never at the cost of a `lean` share for each one to come.
    """
    cdef int64_t fair = spare * demand // (plan.demand_left + demand)
    cdef int64_t enlarged = fair * plan.enlargement >> 8
    return min(enlarged, max(fair, spare - <int64_t>lean * plan.looks_left))


cdef inline int64_t safe_ticks(const Ledger *ledger, int64_t spare) noexcept nogil:
    """How far the macroblock may go before the frame's budget is in danger."""
    cdef const WorkPlan *plan = &ledger.work
    if plan.budget >= unlimited() or ledger.policy.frame.keyframe:
        return unlimited()
    if not plan.is_exact:
        return spare + plan.planned_ticks // OVERRUN_PART
    # Forced skips can inherit a vector only until the end of the row.
    return spare - plan.margin - plan.moved_skip_ticks * min(
        plan.left, ledger.policy.frame.columns - 1 - ledger.at.cell.column)


cdef inline bint take_share(Ledger *ledger, Plan *grant) noexcept nogil:
    """Grants the macroblock in hand its steps. False if it is to be left as it is."""
    cdef const Policy *policy = ledger.policy
    cdef WorkPlan *plan = &ledger.work
    cdef int cheapest = policy.ladder[0].ticks, dearest = policy.ladder[<int>TOOL_COUNT].ticks
    cdef int64_t spare = spare_ticks(ledger)
    cdef int64_t safe = safe_ticks(ledger, spare)
    cdef int64_t share = unlimited()
    if plan.budget < unlimited():
        spare -= 0 if policy.frame.keyframe else plan.cushion + plan.margin * <int>plan.is_exact
        share = share_of(
            plan, spare, max(<int>ledger.policy.sites[ledger.at.index].demand, <int>LEAST_DEMAND),
            cheapest * LEAN >> 4)
    plan.looks += 1
    plan.short_looks += <int>(16 * share < cheapest * SHORT)
    plan.useless_looks += <int>(16 * share < cheapest * USELESS)

    if policy.frame.keyframe or is_refreshed(policy, ledger.at.index):
        safe = max(safe, <int64_t>plan.refresh_allowance)
    elif safe <= 0:
        plan.refusals += 1
        return False
    elif 16 * share < cheapest * USELESS and ledger.policy.sites[ledger.at.index].urgency < URGENT:
        if is_zero(ledger.at.skip_mv):
            return False

    ledger.share = min(max(share, <int64_t>cheapest), <int64_t>dearest)
    grant.scarcity = 16 if share >= cheapest else 16 * cheapest // max(share, cheapest // 8)
    grant.tools = tools_for(policy, share)
    if share < dearest:
        share = max(ledger.share - (cheapest * RICH >> 4), 0) * RICH_LEEWAY
        share = (share + ledger.share * LEEWAY) >> 4
    grant.hard_end = ledger.at.meter.spent + safe
    grant.precoding_end = ledger.at.meter.spent + min(share, safe)
    # Motion gets what is left once precoding and entropy coding are set aside.
    grant.search_end = min(ledger.at.meter.spent + share - plan.other_ticks, grant.precoding_end)
    return True


cdef inline void hand_on(Ledger *ledger, int ticks) noexcept nogil:
    ledger.work.offered += ledger.share
    ledger.work.taken += ticks
    if not ledger.work.looks % LOOKS_PER_ENLARGEMENT:
        update_enlargement(&ledger.work)


cdef inline void update_enlargement(WorkPlan *plan) noexcept nogil:
    plan.enlargement = 256 * plan.offered // plan.taken


cdef inline void count_macroblock(Ledger *ledger, int index) noexcept nogil:
    """Takes a macroblock off what is still to come."""
    cdef const Policy *policy = ledger.policy
    ledger.work.left -= 1
    ledger.work.refresh_left -= <int>is_refreshed(policy, index)
    ledger.work.demand_left -= policy.sites[index].demand
    ledger.work.looks_left -= <int>(policy.sites[index].demand != 0)
    ledger.work.copies_left -= <int>needs_copy(policy.frame, index)


cdef inline bint wants_a_look(const Ledger *ledger) noexcept nogil:
    """A macroblock with no demand still needs one if skipping would drag it along."""
    cdef const Policy *policy = ledger.policy
    if policy.frame.keyframe or is_refreshed(policy, ledger.at.index):
        return True
    return (
        (ledger.policy.sites[ledger.at.index].demand or not is_zero(ledger.at.skip_mv))
        and not policy.frozen and ledger.rate.spent < ledger.rate.limit)
