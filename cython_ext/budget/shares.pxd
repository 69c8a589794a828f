# A macroblock's share of the work, and the steps that the share buys.
from libc.stdint cimport int64_t

from ..coding.macroblock cimport is_zero
from ..coding.state cimport LEAST_DEMAND, SHARE_LEVELS, Coder, Frame, WorkPlan, is_refreshed
from ..intmath cimport highest_bit
from .meter cimport OP_COPY, unlimited
from .steps cimport STEP_COUNT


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


cdef inline int steps_for(const Frame *frame, int64_t share) noexcept nogil:
    """The rungs that a share reaches, on a ladder in order of falling coding gain."""
    if share >= frame.ladder[<int>STEP_COUNT].ticks:
        return frame.steps
    return frame.steps_by_share[max(share, <int64_t>0) >> frame.share_shift] & frame.steps


cdef inline void index_ladder(Frame *frame) noexcept nogil:
    """Climbs the ladder in advance, for `steps_for`."""
    cdef int rung = 0
    cdef int index
    frame.share_shift = highest_bit(frame.ladder[<int>STEP_COUNT].ticks // SHARE_LEVELS | 1) + 1
    for index in range(SHARE_LEVELS):
        while rung < STEP_COUNT and frame.ladder[rung + 1].ticks <= index << frame.share_shift:
            rung += 1
        frame.steps_by_share[index] = frame.ladder[rung].steps


cdef inline int64_t spare_ticks(const Coder *coder) noexcept nogil:
    """What is left once the macroblocks after this one have their floor."""
    cdef const WorkPlan *plan = &coder.work
    return (
        plan.budget - coder.meter.spent - <int64_t>plan.left * plan.skip_ticks
        - <int64_t>plan.copies_left * coder.meter.weights[<int>OP_COPY]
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


cdef inline int64_t safe_ticks(const Coder *coder, int64_t spare) noexcept nogil:
    """How far the macroblock may go before the frame's budget is in danger."""
    cdef const WorkPlan *plan = &coder.work
    if plan.budget >= unlimited() or coder.frame.keyframe:
        return unlimited()
    if not plan.is_exact:
        return spare + plan.planned_ticks // OVERRUN_PART
    # Forced skips can inherit a vector only until the end of the row.
    return spare - plan.margin - plan.moved_skip_ticks * min(
        plan.left, coder.frame.columns - 1 - coder.site.column)


cdef inline bint take_share(Coder *coder) noexcept nogil:
    """Grants the macroblock in hand its steps. False if it is to be left as it is."""
    cdef const Frame *frame = coder.frame
    cdef WorkPlan *plan = &coder.work
    cdef int cheapest = frame.ladder[0].ticks, dearest = frame.ladder[<int>STEP_COUNT].ticks
    cdef int64_t spare = spare_ticks(coder)
    cdef int64_t safe = safe_ticks(coder, spare)
    cdef int64_t share = unlimited()
    if plan.budget < unlimited():
        spare -= 0 if frame.keyframe else plan.cushion + plan.margin * <int>plan.is_exact
        share = share_of(
            plan, spare, max(<int>coder.site.demand, <int>LEAST_DEMAND), cheapest * LEAN >> 4)
    plan.looks += 1
    plan.short_looks += <int>(16 * share < cheapest * SHORT)
    plan.useless_looks += <int>(16 * share < cheapest * USELESS)

    if frame.keyframe or is_refreshed(frame, coder.index):
        safe = max(safe, <int64_t>plan.refresh_allowance)
    elif safe <= 0:
        plan.refusals += 1
        return False
    elif 16 * share < cheapest * USELESS and coder.site.urgency < URGENT:
        if is_zero(coder.skip_vector):
            return False

    coder.share = min(max(share, <int64_t>cheapest), <int64_t>dearest)
    coder.scarcity = 16 if share >= cheapest else 16 * cheapest // max(share, cheapest // 8)
    coder.steps = steps_for(frame, share)
    if share < dearest:
        share = max(coder.share - (cheapest * RICH >> 4), 0) * RICH_LEEWAY
        share = (share + coder.share * LEEWAY) >> 4
    coder.meter.hard_end = coder.meter.spent + safe
    coder.precoding_end = coder.meter.spent + min(share, safe)
    # Motion gets what is left once precoding and entropy coding are set aside.
    coder.meter.share_end = min(coder.meter.spent + share - plan.other_ticks, coder.precoding_end)
    return True


cdef inline void begin_precoding(Coder *coder) noexcept nogil:
    coder.meter.share_end = coder.precoding_end


cdef inline void hand_on(Coder *coder, int ticks) noexcept nogil:
    coder.work.offered += coder.share
    coder.work.taken += ticks
    if not coder.work.looks % LOOKS_PER_ENLARGEMENT:
        update_enlargement(&coder.work)


cdef inline void update_enlargement(WorkPlan *plan) noexcept nogil:
    plan.enlargement = 256 * plan.offered // plan.taken
