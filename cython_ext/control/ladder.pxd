# Which level of the level table a macroblock stands on.
from libc.stdint cimport int64_t

from ..intmath cimport clamp
from ..meter cimport TICKS_PER_WORK
from .state cimport TYPICAL, ComplexityLevel, LevelTable, Policy


cdef enum:
    # In levels. Chosen by the PSNR of subject and frame, around half of x264 ultrafast's time.
    FAVOURED_LEAD = 2
    FAVOURED_FALL = 3  # under the fast level, where they stay until the others are on the lowest


cdef inline int lowest_level(const Policy *policy) noexcept nogil:
    if policy.frame.keyframe:
        return 0
    if policy.request.lowest_level or not policy.has_weights:
        return policy.request.lowest_level
    return min(FAVOURED_FALL - policy.levels.fast, 0)


cdef inline int highest_level(const Policy *policy) noexcept nogil:
    if policy.frame.keyframe and policy.request.highest_level <= policy.inter_levels.fast:
        return policy.levels.fast
    return policy.levels.count - 1 if policy.frame.keyframe else min(
        policy.request.highest_level, policy.levels.count - 1)


cdef inline const ComplexityLevel *level_for(
    const Policy *policy, int number, bint favoured
) noexcept nogil:
    """Cycles follow attention. Numbers under zero lower only the favoured."""
    cdef const LevelTable *levels = policy.levels
    cdef int held = levels.fast - FAVOURED_FALL
    if favoured:
        number = max(number + FAVOURED_LEAD, held) if number >= 0 else held + number
    return &levels.entries[clamp(number, 0, levels.count - 1)]


cdef inline int64_t ticks_for(
    int64_t demand, const ComplexityLevel *level, int appetite
) noexcept nogil:
    return demand * level.cost * appetite // (TYPICAL * TYPICAL // TICKS_PER_WORK)
