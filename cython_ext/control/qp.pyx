"""Every term of a macroblock's QP."""
from ..analyse.tools cimport BACKGROUND
from ..intmath cimport clamp, log2_quarters
from .state cimport Site

cdef enum:
    # How much finer the background is coded, in steps of QP; chosen by BD-rate.
    KEYFRAME_DEPTH = 4
    STEADY_DEPTH = 7  # on top of that, for what never changes
    TURNS = 8


cdef int keyframe_offset(const Policy *policy, int steadiness) noexcept nogil:
    if not policy.tools & BACKGROUND:
        return 0
    return -min(KEYFRAME_DEPTH + (STEADY_DEPTH * steadiness >> 8), policy.max_keyframe_depth)


cdef inline int background_offset(const Policy *policy, int index, int turn) noexcept nogil:
    """Each band of rows in turn gets a fine QP, which the frames up to its next turn inherit.

    Taking turns keeps frames alike in bits and in time. The steadier the macroblock, the
    longer its pixels last, and the finer they are worth making.
    """
    if 0 <= policy.frame.cells[index].row * TURNS - turn * policy.frame.rows < policy.frame.rows:
        return -(STEADY_DEPTH * policy.sites[index].steadiness >> 8)
    return 0


cdef inline int weight_offset(const Policy *policy, int lightness) noexcept nogil:
    """`lightness` is how far a weight is under the mean, in 64ths of an octave.

    An octave is three steps of QP. Where work is short, the background gives way first.
    """
    cdef int offset = (3 * lightness + 32) >> 6
    if lightness > 0:
        return offset + policy.background_relief
    return offset - min(policy.relief, -offset)


cdef void plan_qps(Policy *policy, bint weighted, const int8_t *offsets) noexcept nogil:
    cdef int turn = policy.frame.serial % TURNS
    cdef int mean_log = 0
    cdef int index, qp
    cdef Site *site
    if weighted:
        for index in range(policy.frame.count):
            mean_log += log2_quarters(policy.sites[index].weight)
        mean_log = 16 * mean_log // policy.frame.count
    for index in range(policy.frame.count):
        site = &policy.sites[index]
        qp = policy.frame.qp + policy.relief
        if weighted:
            qp += weight_offset(policy, mean_log - 16 * log2_quarters(site.weight))
        if offsets:
            qp += offsets[index]
        if policy.frame.keyframe:
            qp += keyframe_offset(policy, site.steadiness)
        elif policy.tools & BACKGROUND:
            qp += background_offset(policy, index, turn)
        site.qp = clamp(qp, 0, MAX_QP)
