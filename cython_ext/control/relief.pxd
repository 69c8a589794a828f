# What gives way when the ladder has no more to shed: the QP, and then CABAC.
from ..analyse.tools cimport DISTRUST_SKIP, DOUBT_SKIP
from .state cimport Ledger, Policy


cdef enum:
    # Chosen by BD-rate under budgets from 0.15 to 1.1 of x264 veryfast's time.
    COMMON_URGENCY = 28  # below this, a look must wait until the others are better off
    HIGH_CUTOFF = 27  # an urgency; over it the QP rises instead
    STARVED_CUTOFF = 34  # an urgency
    REFUSALS_PART = 24  # of the looks
    MAX_RELIEF = 12


cdef inline int next_relief(const Ledger *ledgers, int count) noexcept nogil:
    """Precoding and entropy coding give way through the QP.

    A coarser QP has fewer levels and more skips. That costs the picture far less than
    leaving changed macroblocks as they are.
    """
    cdef const Policy *policy = ledgers.policy
    cdef int looks = 0, short_looks = 0, useless_looks = 0, refusals = 0
    cdef int band
    for band in range(count):
        looks += ledgers[band].work.looks
        short_looks += ledgers[band].work.short_looks
        useless_looks += ledgers[band].work.useless_looks
        refusals += ledgers[band].work.refusals
    if policy.has_bitrate:
        if refusals or 8 * useless_looks > looks or policy.cutoff > COMMON_URGENCY:
            return min(policy.relief + 1, <int>MAX_RELIEF)
        return max(policy.relief - 1, 0)
    if refusals * REFUSALS_PART > looks or policy.cutoff > HIGH_CUTOFF + 3:
        return min(policy.relief + 2, <int>MAX_RELIEF)
    if 2 * short_looks > looks or policy.cutoff > HIGH_CUTOFF:
        return min(policy.relief + 1, <int>MAX_RELIEF)
    if 4 * short_looks <= looks and policy.cutoff < HIGH_CUTOFF and not refusals:
        return max(policy.relief - 1, 0)
    return policy.relief


cdef inline int background_relief(int mean_tools) noexcept nogil:
    """A step of QP for each of two rungs that the mean share does not reach.

    The background then takes less work and fewer bits, and the region makes up its loss.
    """
    return <int>(not mean_tools & DISTRUST_SKIP) + <int>(not mean_tools & DOUBT_SKIP)


cdef inline bint is_starved(const Policy *policy, bint was_starved) noexcept nogil:
    """Whether urgent changes go without a look although the QP has nothing more to give."""
    if was_starved:
        return policy.relief >= MAX_RELIEF - 1 and policy.cutoff > STARVED_CUTOFF - 4
    return policy.relief == MAX_RELIEF and policy.cutoff > STARVED_CUTOFF
