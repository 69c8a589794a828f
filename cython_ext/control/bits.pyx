"""Shares a frame's bits among its macroblocks, after TMN8.

A macroblock's bits are modelled as K * sigma / Q + C, and its distortion as
(alpha * Q) ** 2 for the weight alpha. The optimum has Q in step with 1 / sqrt(alpha).
K is corrected after each row, and the remaining QPs rise if the frame would overflow.
"""
from ..h264.quantizers cimport MAX_QP, QSTEP
from ..meter cimport unlimited
from .qp cimport keyframe_offset
from .state cimport ORDINARY_WEIGHT, BitPlan, Site

cdef enum:
    # K in 256ths and C, fitted over QP 20 to 44 on real clips.
    INTRA_K = 230
    INTRA_C = 8
    INTER_K = 120
    MAX_QP_SHIFT = 18

# 2 ** (-n / 6) in 256ths: what n more steps of QP leave of the bits.
cdef int[6] BITS_AFTER_SHIFT = [256, 228, 203, 181, 161, 144]
# 1 / Q in 65536ths, since a small board has no divider.
cdef int[<int>MAX_QP + 1] INVERSE_STEP
for _qp in range(MAX_QP + 1):
    INVERSE_STEP[_qp] = (16 << 16) // QSTEP[_qp]


cdef inline int modelled_bits(int activity, int qp, bint keyframe) noexcept nogil:
    cdef int ratio = (<int64_t>activity * INVERSE_STEP[qp]) >> 16
    return (INTRA_K * ratio >> 8) + INTRA_C if keyframe else (INTER_K * ratio >> 8) + 1


cdef void set_weights(Policy *policy, const uint8_t *weights) noexcept nogil:
    cdef int index
    for index in range(policy.frame.count):
        policy.sites[index].weight = max(weights[index], 1) if weights else ORDINARY_WEIGHT


cdef int keyframe_qp(const Policy *policy, int lowest, int64_t bits) noexcept nogil:
    """The lowest frame QP at which a key frame should fit in `bits`."""
    cdef int64_t activity = 0
    cdef int steadiness = 0, count = policy.frame.count
    cdef int index, qp
    for index in range(policy.frame.count):
        activity += policy.sites[index].activity
        steadiness += policy.sites[index].steadiness
    cdef int offset = keyframe_offset(policy, steadiness // policy.frame.count)
    for qp in range(lowest, MAX_QP):
        if modelled_bits(activity // count, max(qp + offset, 0), True) <= bits // count:
            return qp
    return MAX_QP


cdef void share_bits(Ledger *ledgers, int count, int64_t aim, int64_t limit) noexcept nogil:
    """Splits the frame's bounds among the bands."""
    cdef const Policy *policy = ledgers.policy
    cdef int64_t total = 0
    cdef BitPlan *plan
    cdef int band, index
    for band in range(count):
        plan = &ledgers[band].rate
        plan[0] = BitPlan(unlimited(), unlimited(), 0, 0, 0, 0, 0)
        if aim < unlimited():
            for index in range(ledgers[band].first, ledgers[band].end):
                plan.modelled_left += modelled_bits(
                    policy.sites[index].activity, policy.sites[index].qp, policy.frame.keyframe)
            total += plan.modelled_left
    if total:
        for band in range(count):
            plan = &ledgers[band].rate
            plan.aim = aim * (1024 * plan.modelled_left // total) >> 10
            plan.limit = limit * (1024 * plan.modelled_left // total) >> 10


cdef inline int64_t after_shift(int64_t bits, int shift) noexcept nogil:
    return bits * BITS_AFTER_SHIFT[shift % 6] >> (8 + shift // 6)


cdef void steer_qp(Ledger *ledger, int first, int end) noexcept nogil:
    """Learns from the macroblocks just coded, given by their places in coding order."""
    cdef const Policy *policy = ledger.policy
    cdef BitPlan *plan = &ledger.rate
    cdef const Site *site
    cdef int bits = 0, modelled = 0
    cdef int position
    if plan.aim == unlimited():
        return
    for position in range(first, end):
        site = &policy.sites[policy.frame.order[position]]
        bits += site.bits
        modelled += modelled_bits(site.activity, site.qp, policy.frame.keyframe)
    plan.modelled_done += modelled
    plan.modelled_left -= modelled
    plan.explained += (<int64_t>bits << 12) // after_shift(1 << 12, plan.qp_shift)

    # K starts from its fitted value, which counts for an eighth of what is left.
    cdef int64_t prior = plan.modelled_left // 8 + 1
    cdef int64_t expected = plan.modelled_left * (
        256 * (plan.explained + (prior if policy.frame.keyframe else 0))
        // (plan.modelled_done + prior)
    ) >> 8
    cdef int shift = max(plan.qp_shift - 1, 0)
    while shift < MAX_QP_SHIFT and plan.spent + after_shift(expected, shift) > plan.aim:
        shift += 1
    plan.qp_shift = shift
