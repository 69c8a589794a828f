"""The squared error that losing each slice of a finished frame would leave in that frame."""
from libc.stdint cimport uint16_t

from ..control.state cimport ORDINARY_WEIGHT, MacroblockState, Policy
from ..h264.frame cimport SKIP_STILL, Frame
from ..h264.macroblock cimport Macroblock, is_intra
from ..h264.quantizers cimport QSTEP
from ..intmath cimport highest_bit, magnitude
from ..meter cimport OP_MACROBLOCK, OP_PREDICT, OP_TRIAL
from .concealment cimport Concealed, Guesses, add_guess, conceal
from .tuning cimport (
    BIT_WORTH, KEYFRAME_BIT_WORTH, KEYFRAME_SEAM_DIVISOR, SEAM_DIVISOR, TRIAL_WORK_DIVISOR,
)


cdef void start_estimate(
    DamageEstimate *estimate, const ThreadBudget *budgets, int count
) noexcept nogil:
    cdef int64_t ticks = 0
    cdef int band
    for band in range(count):
        ticks += budgets[band].at.meter.spent
    estimate.credit = min(estimate.credit, ticks // TRIAL_WORK_DIVISOR)
    estimate.allowance = ticks // TRIAL_WORK_DIVISOR // budgets.policy.frame.count
    estimate.position = estimate.intra = 0


cdef int64_t next_damage(
    DamageEstimate *estimate, const ThreadBudget *budget, const Slice *piece
) noexcept nogil:
    """Takes the frame's slices in turn. Each macroblock counts by its weight."""
    cdef const Policy *policy = budget.policy
    cdef int64_t error
    cdef const Frame *frame = policy.frame
    if policy.slice_bytes and frame.group_count == 1 and piece.macroblocks < frame.count:
        error = error_of_guessing(estimate, budget, piece)
    else:
        error = error_of_repeating(estimate, policy, piece)
    estimate.position += piece.macroblocks
    return error // ORDINARY_WEIGHT


cdef inline bint has_changed(const Policy *policy, int index) noexcept nogil:
    return policy.frame.cells[index].outcome != SKIP_STILL


cdef inline int change_of(const Policy *policy, int index) noexcept nogil:
    """The squared difference from the picture before, judged by SADs that are known already."""
    cdef const uint16_t *before = policy.found.sads[index].parts
    cdef const uint16_t *after = policy.found.changes[index].accepted
    cdef int total = 0
    cdef int part
    for part in range(4):
        total += max(before[part] * before[part] - after[part] * after[part], 0)
    return total >> 5


cdef int64_t error_of_repeating(
    DamageEstimate *estimate, const Policy *policy, const Slice *piece
) noexcept nogil:
    """With a whole frame or much of it gone, a decoder shows the picture before."""
    cdef int64_t error = 0
    cdef int position, index
    for position in range(estimate.position, estimate.position + piece.macroblocks):
        index = policy.frame.order[position]
        if has_changed(policy, index):
            error += <int64_t>change_of(policy, index) * policy.states[index].weight
        note_motion(estimate, policy, index)
    return error


cdef int64_t error_of_guessing(
    DamageEstimate *estimate, const ThreadBudget *budget, const Slice *piece
) noexcept nogil:
    """A decoder fills a gap with vectors from above and below it, and from the frame before."""
    cdef const Policy *policy = budget.policy
    cdef int end = piece.first + piece.macroblocks
    # The nearest macroblocks of other slices in the column in hand.
    cdef int above = piece.first - policy.frame.columns
    cdef int below = (
        end + policy.frame.cells[piece.first].column - policy.frame.cells[end - 1].column - 1)
    cdef int64_t error = 0, added
    cdef Vector motion, nearby
    cdef int index
    if below < end:
        below += policy.frame.columns
    for index in range(piece.first, end):
        estimate.credit += estimate.allowance
        if estimate.credit > 0 or has_changed(policy, index):
            motion = estimate.last_mvs[index] if policy.frame.keyframe else frame_mv(policy, index)
            nearby = frame_mv(policy, below if below < policy.frame.count else max(above, 0))
            if estimate.credit > 0:
                added = tried_error(estimate, budget, index, above, nearby)
            else:
                added = estimated_error(
                    policy, index, motion, motion if policy.frame.keyframe else nearby)
            error += added * policy.states[index].weight
        note_motion(estimate, policy, index)
        above += 1 if above + 1 < piece.first else 1 - policy.frame.columns
        below += 1 if below + 1 < end + policy.frame.columns else 1 - policy.frame.columns
    return error


cdef inline int tried_error(
    DamageEstimate *estimate, const ThreadBudget *budget, int index, int above, Vector nearby
) noexcept nogil:
    cdef const Policy *policy = budget.policy
    cdef Guesses guesses
    guesses.count = 0
    if above >= 0:
        add_guess(&guesses, frame_mv(policy, above))
    add_guess(&guesses, nearby)
    add_guess(&guesses, Vector(0, 0))
    add_guess(&guesses, estimate.last_mvs[index])
    estimate.credit -= budget.at.meter.costs[<int>OP_MACROBLOCK]
    if guesses.count == 1 and not has_changed(policy, index):
        return 0

    estimate.credit -= 2 * guesses.count * budget.at.meter.costs[<int>OP_PREDICT]
    estimate.credit -= budget.at.meter.costs[<int>OP_TRIAL]
    cdef Concealed concealed = conceal(
        policy.frame, budget.scratch, estimate.before, &policy.frame.cells[index], &guesses)
    cdef int seam = concealed.seam * concealed.seam
    return concealed.error + (
        seam // KEYFRAME_SEAM_DIVISOR if policy.frame.keyframe else seam // SEAM_DIVISOR)


cdef inline int estimated_error(
    const Policy *policy, int index, Vector motion, Vector guess
) noexcept nogil:
    """Without a trial: the residual, and as much of the change as the guess fails to follow."""
    cdef const MacroblockState *state = &policy.states[index]
    cdef int speed = magnitude(motion.x) + magnitude(motion.y)
    cdef int miss = magnitude(motion.x - guess.x) + magnitude(motion.y - guess.y)
    cdef int halvings = max(highest_bit(speed + 1) - highest_bit(miss + 1), 0)
    halvings += <int>(not policy.frame.keyframe)  # whose bits say less of the change
    cdef int bit_worth = (QSTEP[state.qp] * QSTEP[state.qp] >> 8) * (
        KEYFRAME_BIT_WORTH if policy.frame.keyframe else BIT_WORTH) >> 4
    return state.bits * bit_worth + (change_of(policy, index) >> halvings)


cdef inline void note_motion(
    DamageEstimate *estimate, const Policy *policy, int index
) noexcept nogil:
    estimate.last_mvs[index] = frame_mv(policy, index)
    if has_changed(policy, index):
        estimate.intra += <int>is_intra(&policy.frame.macroblocks[index])


cdef inline Vector frame_mv(const Policy *policy, int index) noexcept nogil:
    """Over one frame."""
    cdef const Macroblock *mb = &policy.frame.macroblocks[index]
    if not has_changed(policy, index) or mb.references[0] < 0:
        return Vector(0, 0)
    return Vector(mb.mvs[0].x >> mb.references[0], mb.mvs[0].y >> mb.references[0])
