# The floor: what a frame costs if no macroblock is analysed, and the worst cases around it.
from libc.stdint cimport int64_t

from ..analyse.tools cimport INTRA4X4, INTRA8X8
from ..h264.frame cimport needs_copy
from ..meter cimport (
    OP_CABAC_ELEMENT, OP_CABAC_FLAG, OP_CABAC_MACROBLOCK, OP_CAVLC_ELEMENT, OP_CAVLC_MACROBLOCK,
    OP_COPY, OP_DEBLOCK_CODED, OP_DEBLOCK_MOVED, OP_FINE_SAD, OP_INTERPOLATE, OP_INTRA_8X8,
    OP_INTRA_MODE, OP_MACROBLOCK, OP_PREDICT, OP_PRICE_LEVEL, OP_RECONSTRUCT, OP_SAD, OP_SATD,
    OP_SEARCH, OP_SLICE, OP_TRANSFORM, OP_TRIAL, OP_VISIT,
)
from .state cimport Policy, Request, Reserves, ThreadBudget


cdef enum:
    SKIPS_IN_A_SLICE = 64  # at least, however small the slices


cdef inline void price_reserves(Policy *policy) noexcept nogil:
    cdef const int *cost = policy.budgets.at.meter.costs
    cdef Reserves *reserves = &policy.reserves
    cdef int tools = policy.tools
    cdef int written = cost[<int>OP_DEBLOCK_CODED] + max(
        cost[<int>OP_CABAC_MACROBLOCK], cost[<int>OP_CAVLC_MACROBLOCK])
    cdef int element = max(cost[<int>OP_CABAC_ELEMENT], cost[<int>OP_CAVLC_ELEMENT])
    cdef int coefficient = cost[<int>OP_PRICE_LEVEL] + element
    cdef int precoded = cost[<int>OP_TRIAL] + 6 * (
        cost[<int>OP_TRANSFORM] + cost[<int>OP_RECONSTRUCT])
    cdef int held = 3 * cost[<int>OP_PREDICT] + written + 2 * element
    # The longest runs without a check of the meter: a search, and one part's coefficients.
    cdef int searching = (
        cost[<int>OP_VISIT] + cost[<int>OP_SEARCH] + 65 * cost[<int>OP_SAD]
        + 65 * max(cost[<int>OP_SATD], cost[<int>OP_FINE_SAD]) + 21 * cost[<int>OP_PREDICT]
        + 3 * cost[<int>OP_TRIAL] + 13 * cost[<int>OP_INTERPOLATE])
    cdef int quantizing = 80 * coefficient + precoded + 16 * cost[<int>OP_INTRA_MODE] + (
        2 * cost[<int>OP_INTRA_8X8] if tools & (INTRA4X4 | INTRA8X8) else 0)

    reserves.skip = cost[<int>OP_MACROBLOCK] + cost[<int>OP_CABAC_FLAG] * <int>policy.frame.cabac
    if policy.frame.weighted:  # no pixel stays as it is
        reserves.skip += 3 * cost[<int>OP_PREDICT] + cost[<int>OP_DEBLOCK_MOVED]
    reserves.refresh_residual = (
        cost[<int>OP_VISIT] + 16 * cost[<int>OP_INTRA_MODE] + precoded + 16 * coefficient)
    reserves.refresh = reserves.refresh_residual + written
    if policy.is_exact:
        reserves.refresh += quantizing + held
    reserves.margin = max(searching, quantizing) + written + 32 * element + held
    if policy.slice_bytes:  # a macroblock that does not fit is coded a second time
        reserves.skip += cost[<int>OP_SLICE] // SKIPS_IN_A_SLICE + 1
        reserves.refresh = 2 * reserves.refresh + cost[<int>OP_SLICE]
        reserves.margin += written + held + cost[<int>OP_SLICE]


cdef inline int safety_margin(const Policy *policy) noexcept nogil:
    """Kept out of the plan, so that an exact budget need not refuse its last macroblocks."""
    return policy.reserves.margin if policy.is_exact and not policy.frame.keyframe else 0


cdef inline int copy_ticks(const Policy *policy, int index) noexcept nogil:
    return policy.budgets.at.meter.costs[<int>OP_COPY] & -<int>needs_copy(policy.frame, index)


cdef inline int64_t band_reserve(const ThreadBudget *budget) noexcept nogil:
    cdef const Policy *policy = budget.policy
    cdef const Request *request = &policy.request
    cdef const int *cost = budget.at.meter.costs
    cdef int64_t copies = 0
    cdef int index
    cdef int64_t refreshed = max(
        min(request.refresh_end, budget.end) - max(request.refresh_start, budget.first), 0)
    for index in range(budget.first, budget.end):
        copies += <int>needs_copy(policy.frame, index)
    return (
        <int64_t>(budget.end - budget.first) * policy.reserves.skip
        + refreshed * policy.reserves.refresh + copies * cost[<int>OP_COPY]
        + cost[<int>OP_SLICE] * (policy.frame.group_count + <int>(request.refresh_end > 0)))


cdef inline int64_t reserve_floor(Policy *policy) noexcept nogil:
    """What is spent already, and the most that leaving everything as it is would add."""
    cdef int64_t total = 0
    cdef ThreadBudget *budget
    cdef int band
    price_reserves(policy)
    for band in range(policy.bands):
        budget = &policy.budgets[band]
        budget.work.reserved = band_reserve(budget)
        total += budget.at.meter.spent + budget.work.reserved
    return total
