# Which complexity level a macroblock stands on.
from libc.stdint cimport int64_t

from ..intmath cimport clamp
from ..meter cimport TICKS_PER_WORK
from .state cimport UNITY, ComplexityLevel, LevelTable, Policy
from .tuning cimport ROI_FALL, ROI_LEAD


cdef inline int lowest_level(const Policy *policy) noexcept nogil:
    if policy.frame.keyframe:
        return 0
    if policy.request.lowest_level or not policy.has_weights:
        return policy.request.lowest_level
    return min(ROI_FALL - policy.levels.fast, 0)


cdef inline int highest_level(const Policy *policy) noexcept nogil:
    if policy.frame.keyframe and policy.request.highest_level <= policy.inter_levels.fast:
        return policy.levels.fast
    return policy.levels.count - 1 if policy.frame.keyframe else min(
        policy.request.highest_level, policy.levels.count - 1)


cdef inline const ComplexityLevel *level_for(
    const Policy *policy, int number, bint in_roi
) noexcept nogil:
    """Cycles follow attention. Numbers under zero lower only the region of interest."""
    cdef const LevelTable *levels = policy.levels
    cdef int held = levels.fast - ROI_FALL
    if in_roi:
        number = max(number + ROI_LEAD, held) if number >= 0 else held + number
    return &levels.entries[clamp(number, 0, levels.count - 1)]


cdef inline int64_t ticks_for(
    int64_t demand, const ComplexityLevel *level, int correction
) noexcept nogil:
    return demand * level.cost * correction // (UNITY * UNITY // TICKS_PER_WORK)
