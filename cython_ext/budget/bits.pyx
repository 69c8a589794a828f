"""Shares a frame's bits among its macroblocks, after TMN8.

A macroblock's bits are modelled as K * sigma / Q + C, and its distortion as
(alpha * Q) ** 2 for the weight alpha. The optimum has Q in step with 1 / sqrt(alpha).
K is corrected after each row, and the remaining QPs rise if the frame would overflow.
"""
from ..coding.quantizers cimport MAX_QP, STEP_SIZE
from ..coding.state cimport ORDINARY_WEIGHT, BitPlan, Site
from ..intmath cimport clamp, log2_quarters
from .meter cimport unlimited
from .steps cimport BACKGROUND

cdef enum:
    # K in 256ths and C, fitted over QP 20 to 44 on real clips.
    INTRA_K = 230
    INTRA_C = 8
    INTER_K = 120
    MAX_QP_SHIFT = 18

    # How much finer the background is coded, in steps of QP; chosen by BD-rate.
    KEYFRAME_DEPTH = 4
    STEADY_DEPTH = 7  # on top of that, for what never changes
    TURNS = 8

# 2 ** (-n / 6) in 256ths: what n more steps of QP leave of the bits.
cdef int[6] BITS_AFTER_SHIFT = [256, 228, 203, 181, 161, 144]
# 1 / Q in 65536ths, since a small board has no divider.
cdef int[<int>MAX_QP + 1] INVERSE_STEP
for _qp in range(MAX_QP + 1):
    INVERSE_STEP[_qp] = (16 << 16) // STEP_SIZE[_qp]


cdef inline int modelled_bits(int activity, int qp, bint keyframe) noexcept nogil:
    cdef int ratio = (<int64_t>activity * INVERSE_STEP[qp]) >> 16
    return (INTRA_K * ratio >> 8) + INTRA_C if keyframe else (INTER_K * ratio >> 8) + 1


cdef void set_weights(Frame *frame, const uint8_t *weights) noexcept nogil:
    cdef int index
    for index in range(frame.count):
        frame.sites[index].weight = max(weights[index], 1) if weights else ORDINARY_WEIGHT


cdef int keyframe_qp(const Frame *frame, int lowest, int64_t bits) noexcept nogil:
    """The lowest frame QP at which a key frame should fit in `bits`."""
    cdef int64_t activity = 0
    cdef int steadiness = 0
    cdef int index, qp
    for index in range(frame.count):
        activity += frame.sites[index].activity
        steadiness += frame.sites[index].steadiness
    cdef int offset = keyframe_offset(frame, steadiness // frame.count)
    for qp in range(lowest, MAX_QP):
        if modelled_bits(activity // frame.count, max(qp + offset, 0), True) <= bits // frame.count:
            return qp
    return MAX_QP


cdef inline int keyframe_offset(const Frame *frame, int steadiness) noexcept nogil:
    if not frame.steps & BACKGROUND:
        return 0
    return -min(KEYFRAME_DEPTH + (STEADY_DEPTH * steadiness >> 8), frame.max_keyframe_depth)


cdef inline int background_offset(const Frame *frame, const Site *site, int turn) noexcept nogil:
    """Each band of rows in turn gets a fine QP, which the frames up to its next turn inherit.

    Taking turns keeps frames alike in bits and in time. The steadier the macroblock, the
    longer its pixels last, and the finer they are worth making.
    """
    if 0 <= site.row * TURNS - turn * frame.rows < frame.rows:
        return -(STEADY_DEPTH * site.steadiness >> 8)
    return 0


cdef inline int weight_offset(const Frame *frame, int lightness) noexcept nogil:
    """`lightness` is how far a weight is under the mean, in 64ths of an octave.

    An octave is three steps of QP. Where work is short, the background gives way first.
    """
    cdef int offset = (3 * lightness + 32) >> 6
    if frame.unweighted_work:
        return offset
    if lightness > 0:
        return offset + frame.background_relief
    return offset - min(frame.relief, -offset)


cdef void plan_qps(Frame *frame, bint weighted, const int8_t *offsets) noexcept nogil:
    cdef int turn = frame.serial % TURNS
    cdef int mean_log = 0
    cdef int index, qp
    cdef Site *site
    if weighted:
        for index in range(frame.count):
            mean_log += log2_quarters(frame.sites[index].weight)
        mean_log = 16 * mean_log // frame.count
    for index in range(frame.count):
        site = &frame.sites[index]
        qp = frame.qp + frame.relief
        if weighted:
            qp += weight_offset(frame, mean_log - 16 * log2_quarters(site.weight))
        if offsets:
            qp += offsets[index]
        if frame.keyframe:
            qp += keyframe_offset(frame, site.steadiness)
        elif frame.steps & BACKGROUND:
            qp += background_offset(frame, site, turn)
        site.qp = clamp(qp, 0, MAX_QP)


cdef void share_bits(Coder *coders, int count, int64_t aim, int64_t limit) noexcept nogil:
    """Splits the frame's bounds among the bands."""
    cdef const Frame *frame = coders.frame
    cdef int64_t total = 0
    cdef BitPlan *plan
    cdef int band, index
    for band in range(count):
        plan = &coders[band].rate
        plan[0] = BitPlan(unlimited(), unlimited(), 0, 0, 0, 0, 0)
        if aim < unlimited():
            for index in range(coders[band].first, coders[band].end):
                plan.modelled_left += modelled_bits(
                    frame.sites[index].activity, frame.sites[index].qp, frame.keyframe)
            total += plan.modelled_left
    if total:
        for band in range(count):
            plan = &coders[band].rate
            plan.aim = aim * (1024 * plan.modelled_left // total) >> 10
            plan.limit = limit * (1024 * plan.modelled_left // total) >> 10


cdef inline int64_t after_shift(int64_t bits, int shift) noexcept nogil:
    return bits * BITS_AFTER_SHIFT[shift % 6] >> (8 + shift // 6)


cdef void steer_qp(Coder *coder, int first, int end) noexcept nogil:
    """Learns from the macroblocks just coded, given by their places in coding order."""
    cdef const Frame *frame = coder.frame
    cdef BitPlan *plan = &coder.rate
    cdef const Site *site
    cdef int bits = 0, modelled = 0
    cdef int position
    if plan.aim == unlimited():
        return
    for position in range(first, end):
        site = &frame.sites[frame.order[position]]
        bits += site.bits
        modelled += modelled_bits(site.activity, site.qp, frame.keyframe)
    plan.modelled_done += modelled
    plan.modelled_left -= modelled
    plan.explained += (<int64_t>bits << 12) // after_shift(1 << 12, plan.qp_shift)

    # K starts from its fitted value, which counts for an eighth of what is left.
    cdef int64_t prior = plan.modelled_left // 8 + 1
    cdef int64_t expected = plan.modelled_left * (
        256 * (plan.explained + (prior if frame.keyframe else 0)) // (plan.modelled_done + prior)
    ) >> 8
    cdef int shift = max(plan.qp_shift - 1, 0)
    while shift < MAX_QP_SHIFT and plan.spent + after_shift(expected, shift) > plan.aim:
        shift += 1
    plan.qp_shift = shift
