# A macroblock's share of the work, and the steps that the share buys.
from libc.stdint cimport int64_t

from ..coding.state cimport Coder, Frame, WorkPlan, is_refreshed
from .meter cimport unlimited
from .steps cimport STEP_COUNT


cdef inline int steps_for(const Frame *frame, int64_t share) noexcept nogil:
    """Climbs the ladder, whose steps stand in order of falling coding gain."""
    cdef int rung = 0
    while rung < STEP_COUNT and frame.ladder[rung + 1].ticks <= share:
        rung += 1
    return frame.ladder[rung].steps & frame.steps


cdef inline int64_t spare_ticks(const Coder *coder) noexcept nogil:
    """What is left once the macroblocks after this one have their floor."""
    cdef const WorkPlan *plan = &coder.work
    return (
        plan.budget - coder.meter.spent - <int64_t>plan.left * plan.skip_ticks
        - <int64_t>plan.refresh_left * plan.refresh_ticks - plan.slices_ticks)


cdef inline bint take_share(Coder *coder, int demand) noexcept nogil:
    """Grants the macroblock in hand its steps. False if it cannot even have the cheapest.

    The share is a part of all that is still unspent, so leftovers pass on to the rest of the
    frame. Macroblocks often end early, and shares are enlarged by as much as is usually left.
    """
    cdef const Frame *frame = coder.frame
    cdef WorkPlan *plan = &coder.work
    cdef int64_t spare = spare_ticks(coder)
    cdef int64_t share = unlimited()
    cdef int64_t safe = unlimited()
    cdef int top = frame.ladder[<int>STEP_COUNT].ticks
    if plan.budget < unlimited():
        share = spare * demand // (plan.demand_left + demand)
        share = min(share * (256 * plan.offered // plan.taken) >> 8, spare)
        # Forced skips can inherit a vector only until the end of the row.
        if not frame.keyframe:
            safe = spare - plan.margin - plan.moved_skip_ticks * min(
                plan.left, frame.columns - 1 - coder.site.column)
    if frame.keyframe or is_refreshed(frame, coder.index):
        safe = max(safe, <int64_t>plan.refresh_allowance)
    elif safe <= 0 or 16 * share < frame.ladder[0].ticks * frame.tune[46]:
        return False

    coder.share = min(max(share, <int64_t>frame.ladder[0].ticks), <int64_t>top)
    coder.steps = steps_for(frame, share)
    coder.meter.hard_end = coder.meter.spent + safe
    if share < top:
        share = coder.share * frame.tune[47] >> 4
    # Motion gets what is left once precoding and entropy coding are set aside.
    coder.precoding_end = coder.meter.spent + min(share, safe)
    coder.meter.share_end = min(coder.meter.spent + share - plan.other_ticks, coder.precoding_end)
    return True


cdef inline void begin_precoding(Coder *coder) noexcept nogil:
    coder.meter.share_end = coder.precoding_end


cdef inline void hand_on(Coder *coder, int ticks) noexcept nogil:
    coder.work.offered += coder.share
    coder.work.taken += ticks
