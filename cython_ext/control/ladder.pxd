# Which rung of the ladder a macroblock stands on.
from libc.stdint cimport int64_t

from ..intmath cimport clamp
from ..meter cimport TICKS_PER_WORK
from .state cimport TYPICAL, Ladder, Policy, Rung


cdef enum:
    # In rungs. Chosen by the PSNR of subject and frame, around half of x264 ultrafast's time.
    FAVOURED_LEAD = 2
    FAVOURED_FALL = 3  # under the lean rung, where they stay until the others are on the lowest


cdef inline int lowest_rung(const Policy *policy) noexcept nogil:
    if policy.frame.keyframe:
        return 0
    if policy.request.lowest_rung or not policy.has_weights:
        return policy.request.lowest_rung
    return min(FAVOURED_FALL - policy.ladder.lean, 0)


cdef inline int highest_rung(const Policy *policy) noexcept nogil:
    if policy.frame.keyframe and policy.request.highest_rung <= policy.inter_ladder.lean:
        return policy.ladder.lean
    return policy.ladder.count - 1 if policy.frame.keyframe else min(
        policy.request.highest_rung, policy.ladder.count - 1)


cdef inline const Rung *rung_for(const Policy *policy, int number, bint favoured) noexcept nogil:
    """Cycles follow attention. Numbers under zero lower only the favoured."""
    cdef const Ladder *ladder = policy.ladder
    cdef int held = ladder.lean - FAVOURED_FALL
    if favoured:
        number = max(number + FAVOURED_LEAD, held) if number >= 0 else held + number
    return &ladder.rungs[clamp(number, 0, ladder.count - 1)]


cdef inline int64_t ticks_for(int64_t demand, const Rung *rung, int appetite) noexcept nogil:
    return demand * rung.cost * appetite // (TYPICAL * TYPICAL // TICKS_PER_WORK)
