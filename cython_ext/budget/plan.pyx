"""Plans a frame's work: what is set aside, which macroblocks are looked at, and their claims."""
from libc.string cimport memset

from ..coding.quantizers cimport STEP_SIZE
from ..coding.state cimport ORDINARY_WEIGHT, Frame, Site, WorkPlan, is_refreshed
from ..intmath cimport clamp, log2_quarters
from .meter cimport (
    OP_CABAC_ELEMENT, OP_CABAC_FLAG, OP_CABAC_MACROBLOCK, OP_COPY, OP_DEBLOCK_CODED,
    OP_DEBLOCK_MOVED, OP_INTERPOLATE, OP_INTRA_MODE, OP_MACROBLOCK, OP_PREDICT, OP_PRICE_LEVEL,
    OP_RECONSTRUCT, OP_SAD, OP_SATD, OP_SEARCH, OP_SLICE, OP_TRANSFORM, OP_TRIAL, OP_VISIT,
    unlimited,
)
from .steps cimport CABAC

cdef enum:
    URGENCY_LEVELS = 64
    CHANGED = 20  # the urgency from which a macroblock counts as changed in the stats
    REFRESH_DEMAND = 256
    SKIPS_IN_A_SLICE = 64  # at least, however small the slices


cdef void price_reserves(Coder *coder) noexcept nogil:
    """The worst cases that make the budget exact. budget/shares.pxd keeps them in reserve."""
    cdef const int *price = coder.meter.weights
    cdef WorkPlan *plan = &coder.work
    cdef int written = price[<int>OP_CABAC_MACROBLOCK] + price[<int>OP_DEBLOCK_CODED]
    cdef int level = price[<int>OP_PRICE_LEVEL] + price[<int>OP_CABAC_ELEMENT]
    cdef int intra = (
        price[<int>OP_VISIT] + 16 * price[<int>OP_INTRA_MODE] + price[<int>OP_TRIAL]
        + 6 * (price[<int>OP_TRANSFORM] + price[<int>OP_RECONSTRUCT]) + 16 * level)
    cdef int motion = (
        price[<int>OP_VISIT] + price[<int>OP_SEARCH] + 60 * price[<int>OP_SAD]
        + 70 * price[<int>OP_SATD] + 17 * price[<int>OP_PREDICT] + 3 * price[<int>OP_TRIAL]
        + 20 * price[<int>OP_INTERPOLATE] + 32 * price[<int>OP_CABAC_ELEMENT])

    plan.skip_ticks = price[<int>OP_MACROBLOCK] + price[<int>OP_COPY]
    if coder.frame.steps & CABAC:
        plan.skip_ticks += price[<int>OP_CABAC_FLAG]
    if coder.frame.slice_bytes:
        plan.skip_ticks += price[<int>OP_SLICE] // SKIPS_IN_A_SLICE + 1
    plan.moved_skip_ticks = (
        price[<int>OP_PREDICT] + 4 * price[<int>OP_INTERPOLATE] + price[<int>OP_DEBLOCK_MOVED])
    plan.refresh_allowance = intra + 32 * level
    plan.refresh_ticks = plan.refresh_allowance + intra + 64 * level + 2 * written
    plan.other_ticks = coder.frame.ladder[0].ticks // 2
    plan.margin = motion + intra + 64 * level + 3 * written + 2 * price[<int>OP_SLICE]
    if coder.frame.slice_bytes:  # a macroblock that does not fit is coded a second time
        plan.refresh_ticks = 2 * plan.refresh_ticks + price[<int>OP_SLICE]
    if coder.frame.refresh_start:
        plan.moved_skip_ticks += written + 2 * price[<int>OP_CABAC_ELEMENT]


cdef int64_t band_floor(Coder *coder) noexcept nogil:
    cdef const Frame *frame = coder.frame
    cdef WorkPlan *plan = &coder.work
    price_reserves(coder)
    plan.left = coder.end - coder.first
    plan.refresh_left = max(
        min(frame.refresh_end, coder.end) - max(frame.refresh_start, coder.first), 0)
    plan.slices_ticks = coder.meter.weights[<int>OP_SLICE] * (
        1 + <int>(frame.refresh_end > 0) + (frame.group_count - 1))
    return (
        <int64_t>plan.left * plan.skip_ticks + <int64_t>plan.refresh_left * plan.refresh_ticks
        + plan.slices_ticks)


cdef int64_t floor_ticks(Coder *coders, int count) noexcept nogil:
    """What is spent already, and the most that skipping everything would add."""
    cdef int64_t total = 0
    cdef int band
    for band in range(count):
        total += coders[band].meter.spent + band_floor(&coders[band])
    return total


cdef int rank_changes(Coder *coder) noexcept nogil:
    """Sets every site's urgency: its change against the quantiser's step, on a log scale.

    A QP finer than the one that the site settled at is a change too. Returns how many
    macroblocks have changed in earnest.
    """
    cdef Frame *frame = coder.frame
    cdef int changed = 0
    cdef int index, change, step
    cdef Site *site
    for index in range(frame.count):
        site = &frame.sites[index]
        change = site.activity
        step = log2_quarters(STEP_SIZE[site.qp])
        changed += <int>(log2_quarters(256 * change + 1) - step >= CHANGED + 4)
        if site.qp < site.settled_qp:
            change += (site.settled[0] + site.settled[1] + site.settled[2] + site.settled[3]) * min(
                site.settled_qp - site.qp, 6) * frame.tune[36] >> 6
        site.urgency = clamp(
            log2_quarters(16 * change * site.weight + 1) - step, 0, URGENCY_LEVELS - 1)
    return changed


cdef inline int64_t share_wanted(const Frame *frame, int cutoff) noexcept nogil:
    """The mean share that is better spent on more urgent macroblocks than on those at `cutoff`."""
    cdef int below = max(frame.tune[37] - cutoff, 0)
    return <int64_t>frame.ladder[0].ticks * (frame.tune[38] + below * below * frame.tune[39] // 16) >> 6


cdef int64_t plan_inter_frame(Coder *coders, int count, int64_t spare) noexcept nogil:
    """Leaves the least urgent macroblocks as they are, and returns the others' mean share."""
    cdef Frame *frame = coders.frame
    cdef int[<int>URGENCY_LEVELS] histogram
    cdef int chosen = frame.count
    cdef int cutoff = 0
    cdef int band, index
    cdef Site *site
    memset(histogram, 0, sizeof(histogram))
    for index in range(frame.count):
        histogram[frame.sites[index].urgency] += 1
    while histogram[cutoff] < chosen and chosen * share_wanted(frame, cutoff) > spare:
        chosen -= histogram[cutoff]
        cutoff += 1

    for band in range(count):
        coders[band].work.demand_left = 0
        for index in range(coders[band].first, coders[band].end):
            site = &frame.sites[index]
            if is_refreshed(frame, index):
                site.demand = REFRESH_DEMAND
            elif site.urgency < cutoff:
                site.demand = 0
            else:
                site.demand = demand_of(frame, site, site.urgency)
            coders[band].work.demand_left += site.demand
    return spare // chosen


cdef inline int demand_of(const Frame *frame, const Site *site, int urgency) noexcept nogil:
    """A macroblock's claim grows with its motion and detail, and with its weight."""
    cdef int content = frame.tune[40] + (urgency * urgency * frame.tune[41] >> 8) + (
        min(<int>site.usual_bits, frame.tune[43]) * frame.tune[42] >> 4)
    if frame.tune[44]:
        return 64
    return content * (site.weight + ORDINARY_WEIGHT // 2) // 24 + 1


cdef int64_t plan_keyframe(Coder *coders, int count) noexcept nogil:
    """Returns the least that a key frame is worth: with less, the frames after it lose more."""
    cdef Frame *frame = coders.frame
    cdef int band, index
    cdef Site *site
    for band in range(count):
        coders[band].work.demand_left = 0
        for index in range(coders[band].first, coders[band].end):
            site = &frame.sites[index]
            site.demand = (64 + min(site.activity >> 6, 64)) * site.weight // ORDINARY_WEIGHT + 1
            coders[band].work.demand_left += site.demand
    return <int64_t>frame.count * frame.ladder[0].ticks * frame.tune[45] >> 4


cdef void split_budget(Coder *coders, int count, int64_t spare) noexcept nogil:
    """Gives each band its floor, and of the spare ticks a share by its demand."""
    cdef int64_t demand = 0
    cdef int band
    cdef WorkPlan *plan
    for band in range(count):
        demand += coders[band].work.demand_left
    for band in range(count):
        plan = &coders[band].work
        plan.budget = coders[band].meter.spent + band_floor(&coders[band])
        if spare >= unlimited():
            plan.budget = unlimited()
        elif demand:
            plan.budget += spare * (4096 * plan.demand_left // demand) >> 12
        plan.offered = plan.offered // 2 + coders.frame.ladder[0].ticks
        plan.taken = plan.taken // 2 + coders.frame.ladder[0].ticks
