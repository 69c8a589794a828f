# What gives way when the ladder has no more to shed: the QP, and then CABAC.
from ..coding.state cimport Coder, Frame
from .steps cimport DISTRUST_SKIP, DOUBT_SKIP


cdef enum:
    # Chosen by BD-rate under budgets from 0.15 to 1.1 of x264 veryfast's time.
    COMMON_URGENCY = 28  # below this, a look must wait until the others are better off
    HIGH_CUTOFF = 27  # an urgency; over it the QP rises instead
    STARVED_CUTOFF = 34  # an urgency
    REFUSALS_PART = 24  # of the looks
    MAX_RELIEF = 12


cdef inline int next_relief(const Coder *coders, int count) noexcept nogil:
    """Precoding and entropy coding give way through the QP.

    A coarser QP has fewer levels and more skips. That costs the picture far less than
    leaving changed macroblocks as they are.
    """
    cdef const Frame *frame = coders.frame
    cdef int looks = 0, short_looks = 0, useless_looks = 0, refusals = 0
    cdef int band
    for band in range(count):
        looks += coders[band].work.looks
        short_looks += coders[band].work.short_looks
        useless_looks += coders[band].work.useless_looks
        refusals += coders[band].work.refusals
    if frame.has_bitrate:
        if refusals or 8 * useless_looks > looks or frame.cutoff > COMMON_URGENCY:
            return min(frame.relief + 1, <int>MAX_RELIEF)
        return max(frame.relief - 1, 0)
    if refusals * REFUSALS_PART > looks or frame.cutoff > HIGH_CUTOFF + 3:
        return min(frame.relief + 2, <int>MAX_RELIEF)
    if 2 * short_looks > looks or frame.cutoff > HIGH_CUTOFF:
        return min(frame.relief + 1, <int>MAX_RELIEF)
    if 4 * short_looks <= looks and frame.cutoff < HIGH_CUTOFF and not refusals:
        return max(frame.relief - 1, 0)
    return frame.relief


cdef inline int background_relief(int mean_steps) noexcept nogil:
    """A step of QP for each of two rungs that the mean share does not reach.

    The background then takes less work and fewer bits, and the region makes up its loss.
    """
    return <int>(not mean_steps & DISTRUST_SKIP) + <int>(not mean_steps & DOUBT_SKIP)


cdef inline bint is_starved(const Frame *frame, bint was_starved) noexcept nogil:
    """Whether urgent changes go without a look although the QP has nothing more to give."""
    if was_starved:
        return frame.relief >= MAX_RELIEF - 1 and frame.cutoff > STARVED_CUTOFF - 4
    return frame.relief == MAX_RELIEF and frame.cutoff > STARVED_CUTOFF
