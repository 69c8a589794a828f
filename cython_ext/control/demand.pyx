"""Plans a frame's work: what is set aside, which macroblocks are looked at, and their claims."""
from libc.string cimport memset

from ..analyse.tools cimport CABAC
from ..h264.quantizers cimport QSTEP
from ..intmath cimport clamp, log2_quarters
from ..meter cimport (
    OP_CABAC_ELEMENT, OP_CABAC_FLAG, OP_CABAC_MACROBLOCK, OP_CAVLC_MACROBLOCK, OP_COPY,
    OP_DEBLOCK_CODED, OP_DEBLOCK_MOVED, OP_INTERPOLATE, OP_INTRA_8X8, OP_INTRA_MODE, OP_MACROBLOCK,
    OP_PREDICT, OP_PRICE_LEVEL, OP_RECONSTRUCT, OP_SAD, OP_SATD, OP_SEARCH, OP_SLICE, OP_TRANSFORM,
    OP_TRIAL, OP_VISIT, unlimited,
)
from .relief cimport COMMON_URGENCY
from .shares cimport update_enlargement
from .state cimport LEAST_DEMAND, ORDINARY_WEIGHT, Policy, Site, WorkPlan, is_refreshed

cdef enum:
    URGENCY_LEVELS = 64
    REFRESH_DEMAND = 256
    SKIPS_IN_A_SLICE = 64  # at least, however small the slices

    # The rest were chosen by BD-rate under budgets from 0.35 to 1.1 of x264 veryfast's time.
    CHANGE_A_QP_STEP = 3  # in 64ths of the settled SAD
    WANTED_SHARE = 90  # in 64ths of the cheapest rung
    WANTED_SHARE_AT_BITRATE = 40
    WANTED_GROWTH = 16
    EVEN_SHARE = 620  # in 256ths of the cheapest rung: what weights leave to all
    URGENCY_DEMAND = 12
    MAX_COUNTED_BITS = 200
    KEYFRAME_SHARE = 12  # times the cheapest rung
    LEAST_CUSHION = 8  # times the cheapest rung


cdef void price_reserves(Ledger *ledger) noexcept nogil:
    """The worst cases that make the budget exact. budget/shares.pxd keeps them in reserve."""
    cdef const int *price = ledger.at.meter.costs
    cdef WorkPlan *plan = &ledger.work
    cdef int written = price[<int>OP_DEBLOCK_CODED] + max(
        price[<int>OP_CABAC_MACROBLOCK], price[<int>OP_CAVLC_MACROBLOCK])
    cdef int level = price[<int>OP_PRICE_LEVEL] + price[<int>OP_CABAC_ELEMENT]
    cdef int intra = (
        price[<int>OP_VISIT] + 16 * price[<int>OP_INTRA_MODE] + price[<int>OP_TRIAL]
        + 6 * (price[<int>OP_TRANSFORM] + price[<int>OP_RECONSTRUCT]))
    # The longest runs without a check of the meter: a search, and one part's levels.
    cdef int searching = (
        price[<int>OP_VISIT] + price[<int>OP_SEARCH] + 60 * price[<int>OP_SAD]
        + 75 * price[<int>OP_SATD] + 17 * price[<int>OP_PREDICT] + 3 * price[<int>OP_TRIAL]
        + 13 * price[<int>OP_INTERPOLATE] + 2 * price[<int>OP_INTRA_8X8])
    cdef int quantizing = (
        80 * level + 6 * (price[<int>OP_TRANSFORM] + price[<int>OP_RECONSTRUCT])
        + price[<int>OP_TRIAL])

    plan.skip_ticks = price[<int>OP_MACROBLOCK]
    if ledger.policy.tools & CABAC:
        plan.skip_ticks += price[<int>OP_CABAC_FLAG]
    if ledger.policy.slice_bytes:
        plan.skip_ticks += price[<int>OP_SLICE] // SKIPS_IN_A_SLICE + 1
    plan.moved_skip_ticks = (
        price[<int>OP_PREDICT] + 4 * price[<int>OP_INTERPOLATE] + price[<int>OP_DEBLOCK_MOVED])
    plan.refresh_allowance = intra + 16 * level
    plan.refresh_ticks = plan.refresh_allowance + quantizing + written
    plan.other_ticks = ledger.policy.ladder[0].ticks // 2
    plan.margin = max(searching, quantizing) + written + 32 * price[<int>OP_CABAC_ELEMENT]
    if ledger.policy.slice_bytes:  # a macroblock that does not fit is coded a second time
        plan.refresh_ticks = 2 * plan.refresh_ticks + price[<int>OP_SLICE]
        plan.margin += written + price[<int>OP_SLICE]
    if ledger.policy.refresh_start:
        plan.moved_skip_ticks += written + 2 * price[<int>OP_CABAC_ELEMENT]


cdef int64_t band_floor(Ledger *ledger) noexcept nogil:
    cdef const Policy *policy = ledger.policy
    cdef WorkPlan *plan = &ledger.work
    price_reserves(ledger)
    plan.left = ledger.end - ledger.first
    plan.refresh_left = max(
        min(policy.refresh_end, ledger.end) - max(policy.refresh_start, ledger.first), 0)
    plan.slices_ticks = ledger.at.meter.costs[<int>OP_SLICE] * (
        1 + <int>(policy.refresh_end > 0) + (policy.frame.group_count - 1))
    return (
        <int64_t>plan.left * plan.skip_ticks + <int64_t>plan.refresh_left * plan.refresh_ticks
        + <int64_t>plan.copies_left * ledger.at.meter.costs[<int>OP_COPY] + plan.slices_ticks)


cdef int64_t floor_ticks(Ledger *ledgers, int count) noexcept nogil:
    """What is spent already, and the most that skipping everything would add."""
    cdef int64_t total = 0
    cdef int band
    for band in range(count):
        total += ledgers[band].at.meter.spent + band_floor(&ledgers[band])
    return total


cdef int rank_changes(Ledger *ledger) noexcept nogil:
    """Sets every site's urgency: its change against the quantiser's step, on a log scale.

    A QP finer than the one that the site settled at is a change too. Returns how many
    macroblocks have changed in earnest.
    """
    cdef Policy *policy = ledger.policy
    cdef int changed = 0
    cdef int index, change, step
    cdef Site *site
    for index in range(policy.frame.count):
        site = &policy.sites[index]
        change = site.activity
        site.urgency = 0
        if not change and site.qp >= site.settled_qp:
            continue
        step = QSTEP[site.qp]
        changed += <int>(4 * change >= step)
        if site.qp < site.settled_qp:
            change += (site.settled[0] + site.settled[1] + site.settled[2] + site.settled[3]) * min(
                site.settled_qp - site.qp, 6) * CHANGE_A_QP_STEP >> 6
        # A site's weight counts through its QP.
        site.urgency = clamp(
            log2_quarters(256 * change + 4) - log2_quarters(step), 0, URGENCY_LEVELS - 1)
    return changed


cdef inline int64_t share_wanted(const Policy *policy, int cutoff) noexcept nogil:
    """The mean share that is better spent on more urgent macroblocks than on those at `cutoff`."""
    cdef int below = max(COMMON_URGENCY - cutoff, 0)
    cdef int least = WANTED_SHARE_AT_BITRATE if policy.has_bitrate else WANTED_SHARE
    return <int64_t>policy.ladder[0].ticks * (least + below * below * WANTED_GROWTH // 16) >> 6


cdef int64_t plan_inter_frame(
    Ledger *ledgers, int count, int64_t spare, bint weighted
) noexcept nogil:
    """Leaves the least urgent macroblocks as they are, and returns the others' mean share."""
    cdef Policy *policy = ledgers.policy
    cdef int[<int>URGENCY_LEVELS] histogram
    cdef int chosen = policy.frame.count
    cdef int cutoff = 0
    cdef int index
    memset(histogram, 0, sizeof(histogram))
    for index in range(policy.frame.count):
        histogram[policy.sites[index].urgency] += 1
    while histogram[cutoff] < chosen and chosen * share_wanted(policy, cutoff) > spare:
        chosen -= histogram[cutoff]
        cutoff += 1
    policy.cutoff = cutoff
    set_demands(ledgers, count, cutoff, spare // chosen, weighted)
    return spare // chosen


cdef void set_demands(
    Ledger *ledgers, int count, int cutoff, int64_t share, bint weighted
) noexcept nogil:
    """Weights split only what is left once every chosen macroblock has a lean share."""
    cdef Policy *policy = ledgers.policy
    cdef int evenly = min(EVEN_SHARE * <int64_t>policy.ladder[0].ticks // (share + 1), 256)
    cdef int by_weight = (256 - evenly) * 256 // mean_weight(policy, cutoff) if weighted else 0
    cdef int band, index, demand
    cdef Site *site
    for band in range(count):
        ledgers[band].work.demand_left = ledgers[band].work.looks_left = 0
        for index in range(ledgers[band].first, ledgers[band].end):
            site = &policy.sites[index]
            if is_refreshed(policy, index):
                demand = REFRESH_DEMAND
            elif site.urgency < cutoff:
                demand = 0
            else:
                demand = content_of(site)
                if weighted:
                    demand = (demand * (evenly + (by_weight * site.weight >> 8)) >> 8) + 1
            site.demand = min(demand, 0xFFFF)
            ledgers[band].work.demand_left += site.demand
            ledgers[band].work.looks_left += <int>(site.demand != 0)


cdef int mean_weight(const Policy *policy, int cutoff) noexcept nogil:
    cdef int total = 0, chosen = 0
    cdef int index
    for index in range(policy.frame.count):
        if policy.sites[index].urgency >= cutoff:
            total += policy.sites[index].weight
            chosen += 1
    return total // chosen


cdef inline int content_of(const Site *site) noexcept nogil:
    """Motion shows in the urgency, and detail in the bits that the macroblock tends to take."""
    return (
        LEAST_DEMAND + (site.urgency * site.urgency * URGENCY_DEMAND >> 8)
        + min(<int>site.usual_bits, <int>MAX_COUNTED_BITS) // 2)


cdef int64_t plan_keyframe(Ledger *ledgers, int count) noexcept nogil:
    """Returns the least that a key frame is worth: with less, the frames after it lose more."""
    cdef Policy *policy = ledgers.policy
    cdef int band, index
    cdef Site *site
    for band in range(count):
        ledgers[band].work.demand_left = ledgers[band].work.looks_left = 0
        for index in range(ledgers[band].first, ledgers[band].end):
            site = &policy.sites[index]
            site.demand = (64 + min(site.activity >> 6, 64)) * site.weight // ORDINARY_WEIGHT + 1
            ledgers[band].work.demand_left += site.demand
            ledgers[band].work.looks_left += <int>(site.demand != 0)
    return <int64_t>policy.frame.count * policy.ladder[0].ticks * KEYFRAME_SHARE


cdef inline int next_cushion(const WorkPlan *plan, int cheapest, int64_t spare) noexcept nogil:
    """A refused macroblock is ruined, and always at the frame's end. So the cushion grows at
    once after a refusal, and shrinks slowly."""
    cdef int64_t cushion = plan.cushion - plan.cushion // 64 + 4 * min(plan.refusals, 4) * cheapest
    return min(max(cushion, <int64_t>LEAST_CUSHION * cheapest), max(spare // 8, <int64_t>0))


cdef void split_budget(Ledger *ledgers, int count, int64_t spare) noexcept nogil:
    """Gives each band its floor, and of the spare ticks a share by its demand."""
    cdef int64_t demand = 0
    cdef int band
    cdef WorkPlan *plan
    for band in range(count):
        demand += ledgers[band].work.demand_left
    for band in range(count):
        plan = &ledgers[band].work
        plan.budget = ledgers[band].at.meter.spent + band_floor(&ledgers[band])
        if spare >= unlimited():
            plan.budget = unlimited()
        elif demand:
            plan.budget += spare * (4096 * plan.demand_left // demand) >> 12
        plan.cushion = next_cushion(plan, ledgers.policy.ladder[0].ticks, spare // count)
        plan.looks = plan.short_looks = plan.useless_looks = plan.refusals = 0
        plan.offered = plan.offered // 2 + ledgers.policy.ladder[0].ticks
        plan.taken = plan.taken // 2 + ledgers.policy.ladder[0].ticks
        update_enlargement(plan)
