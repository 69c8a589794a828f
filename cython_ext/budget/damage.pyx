"""The squared error that losing each slice of a finished frame would leave in that frame.

The constants were fitted to FFmpeg's concealment; docs/loss.md names the clips.
"""
from libc.stdint cimport uint16_t

from ..coding.macroblock cimport Macroblock, is_intra
from ..coding.quantizers cimport STEP_SIZE
from ..coding.state cimport ORDINARY_WEIGHT, STILL, Frame, Site
from ..intmath cimport highest_bit, magnitude
from .concealment cimport Concealed, Guesses, add_guess, conceal
from .meter cimport OP_MACROBLOCK, OP_PREDICT, OP_TRIAL

cdef enum:
    WORK_SHARE = 64  # trial concealment may add one part in this many to a frame's work
    # A decoder smooths the seam, which adds its square over this much. It smooths a key
    # frame's harder, where all the neighbours are intra.
    SEAM_DIVISOR = 64
    KEYFRAME_SEAM_DIVISOR = 16
    # A lost bit of residual costs this many 16ths of the squared step.
    BIT_WORTH = 11
    KEYFRAME_BIT_WORTH = 2
    # At the side where a pan enters, each 8 quarter pixels of speed copy an error once more.
    MAX_ENTERING_SPEED = 32


cdef void start_appraisal(Appraisal *appraisal, const Coder *coders, int count) noexcept nogil:
    cdef int64_t ticks = 0
    cdef int band
    for band in range(count):
        ticks += coders[band].meter.spent
    appraisal.credit = min(appraisal.credit, ticks // WORK_SHARE)
    appraisal.allowance = ticks // WORK_SHARE // coders.frame.count
    appraisal.position = appraisal.intra = 0


cdef int64_t next_damage(
    Appraisal *appraisal, const Coder *coder, const Slice *piece
) noexcept nogil:
    """Takes the frame's slices in turn. Each macroblock counts by its weight."""
    cdef const Frame *frame = coder.frame
    cdef int64_t error
    if frame.slice_bytes and frame.group_count == 1 and piece.macroblocks < frame.count:
        error = error_of_guessing(appraisal, coder, piece)
    else:
        error = error_of_repeating(appraisal, frame, piece)
    appraisal.position += piece.macroblocks
    return error // ORDINARY_WEIGHT


cdef inline bint has_changed(const Frame *frame, int index) noexcept nogil:
    return frame.sites[index].outcome != STILL


cdef inline int change_of(const Frame *frame, int index) noexcept nogil:
    """The squared difference from the picture before, judged by SADs that are known already."""
    cdef const uint16_t *before = frame.differences[index].parts
    cdef const uint16_t *after = frame.sites[index].settled
    cdef int total = 0
    cdef int part
    for part in range(4):
        total += max(before[part] * before[part] - after[part] * after[part], 0)
    return total >> 5


cdef int64_t error_of_repeating(
    Appraisal *appraisal, const Frame *frame, const Slice *piece
) noexcept nogil:
    """With a whole frame or much of it gone, a decoder shows the picture before."""
    cdef int64_t error = 0
    cdef int position, index
    for position in range(appraisal.position, appraisal.position + piece.macroblocks):
        index = frame.order[position]
        if has_changed(frame, index):
            error += <int64_t>change_of(frame, index) * frame.sites[index].weight
        remember(appraisal, frame, index)
    return error


cdef int64_t error_of_guessing(
    Appraisal *appraisal, const Coder *coder, const Slice *piece
) noexcept nogil:
    """A decoder fills a gap with vectors from above and below it, and from the frame before."""
    cdef const Frame *frame = coder.frame
    cdef int end = piece.first + piece.macroblocks
    # The nearest macroblocks of other slices in the column in hand.
    cdef int above = piece.first - frame.columns
    cdef int below = end + frame.sites[piece.first].column - frame.sites[end - 1].column - 1
    cdef int64_t error = 0, added
    cdef Vector motion, nearby
    cdef int index
    if below < end:
        below += frame.columns
    for index in range(piece.first, end):
        appraisal.credit += appraisal.allowance
        if appraisal.credit > 0 or has_changed(frame, index):
            motion = appraisal.last_vectors[index] if frame.keyframe else vector_at(frame, index)
            nearby = vector_at(frame, below if below < frame.count else max(above, 0))
            if appraisal.credit > 0:
                added = tried_error(appraisal, coder, index, above, nearby)
            else:
                added = estimated_error(frame, index, motion, motion if frame.keyframe else nearby)
            added += added * entering_speed(frame, &frame.sites[index], motion) >> 3
            error += added * frame.sites[index].weight
        remember(appraisal, frame, index)
        above += 1 if above + 1 < piece.first else 1 - frame.columns
        below += 1 if below + 1 < end + frame.columns else 1 - frame.columns
    return error


cdef inline int tried_error(
    Appraisal *appraisal, const Coder *coder, int index, int above, Vector nearby
) noexcept nogil:
    cdef const Frame *frame = coder.frame
    cdef Guesses guesses
    guesses.count = 0
    if above >= 0:
        add_guess(&guesses, vector_at(frame, above))
    add_guess(&guesses, nearby)
    add_guess(&guesses, Vector(0, 0))
    add_guess(&guesses, appraisal.last_vectors[index])
    appraisal.credit -= coder.meter.weights[<int>OP_MACROBLOCK]
    if guesses.count == 1 and not has_changed(frame, index):
        return 0

    appraisal.credit -= 2 * guesses.count * coder.meter.weights[<int>OP_PREDICT]
    appraisal.credit -= coder.meter.weights[<int>OP_TRIAL]
    cdef Concealed concealed = conceal(coder, appraisal.before, &frame.sites[index], &guesses)
    cdef int seam = concealed.seam * concealed.seam
    return concealed.error + (
        seam // KEYFRAME_SEAM_DIVISOR if frame.keyframe else seam // SEAM_DIVISOR)


cdef inline int estimated_error(
    const Frame *frame, int index, Vector motion, Vector guess
) noexcept nogil:
    """Without a trial: the residual, and as much of the change as the guess fails to follow."""
    cdef const Site *site = &frame.sites[index]
    cdef int speed = magnitude(motion.x) + magnitude(motion.y)
    cdef int miss = magnitude(motion.x - guess.x) + magnitude(motion.y - guess.y)
    cdef int halvings = max(highest_bit(speed + 1) - highest_bit(miss + 1), 0)
    halvings += <int>(not frame.keyframe)  # whose bits say less of the change
    cdef int bit_worth = (STEP_SIZE[site.qp] * STEP_SIZE[site.qp] >> 8) * (
        KEYFRAME_BIT_WORTH if frame.keyframe else BIT_WORTH) >> 4
    return site.bits * bit_worth + (change_of(frame, index) >> halvings)


cdef inline int entering_speed(const Frame *frame, const Site *site, Vector motion) noexcept nogil:
    """How far the vector points past the picture's edge, whose pixels later frames repeat."""
    cdef int speed = 0
    if site.column == (frame.columns - 1 if motion.x > 0 else 0):
        speed += magnitude(motion.x)
    if site.row == (frame.rows - 1 if motion.y > 0 else 0):
        speed += magnitude(motion.y)
    return min(speed, <int>MAX_ENTERING_SPEED)


cdef inline void remember(Appraisal *appraisal, const Frame *frame, int index) noexcept nogil:
    appraisal.last_vectors[index] = vector_at(frame, index)
    if has_changed(frame, index):
        appraisal.intra += <int>is_intra(&frame.macroblocks[index])


cdef inline Vector vector_at(const Frame *frame, int index) noexcept nogil:
    """Over one frame."""
    cdef const Macroblock *mb = &frame.macroblocks[index]
    if not has_changed(frame, index) or mb.references[0] < 0:
        return Vector(0, 0)
    return Vector(mb.vectors[0].x >> mb.references[0], mb.vectors[0].y >> mb.references[0])
