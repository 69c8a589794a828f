# Steers the QP inside a frame, after TMN8.
#
# A macroblock's bits are modelled as K * sigma / Q: K times its load. K starts from what rate
# control expects, and is corrected after each row. If the frame would then end outside its bounds,
# the QP of the remaining rows moves, either way.
from libc.stdint cimport int64_t

from ..h264.quantizers cimport MAX_QP, QSTEP
from ..intmath cimport clamp
from .state cimport BitPlan, MacroblockState, Policy, Request
from .tuning cimport HEADER_SAD, STEERING_PRIOR


cdef enum:
    MIN_QP_SHIFT = -6
    MAX_QP_SHIFT = 36


cdef inline int64_t after_shift(int64_t bits, int shift) noexcept nogil:
    """Six QP halve the bits."""
    return bits * QSTEP[<int>MAX_QP_SHIFT - shift] // QSTEP[<int>MAX_QP_SHIFT]


cdef inline int load_of(const MacroblockState *state) noexcept nogil:
    return (state.residual + HEADER_SAD) * QSTEP[<int>MAX_QP - state.qp] >> 8


cdef inline void share_bits(Policy *policy) noexcept nogil:
    """Splits the frame's bits among the bands, by their load."""
    cdef const Request *request = &policy.request
    cdef int64_t total = 0, part
    cdef BitPlan *plan
    cdef int band
    for band in range(policy.bands):
        total += policy.budgets[band].rate.load + 1
    for band in range(policy.bands):
        plan = &policy.budgets[band].rate
        # Some go by area: a flat band has next to no load, but its colour takes bits.
        part = 992 * (plan.load + 1) // total + 32 * (
            policy.budgets[band].end - policy.budgets[band].first) // policy.frame.count
        plan.expected = request.expected_bits * part >> 10
        plan.least = request.least_bits * part >> 10
        plan.most, plan.limit = request.most_bits * part >> 10, request.limit_bits * part >> 10


cdef inline void steer_qp(BitPlan *plan) noexcept nogil:
    cdef int64_t prior = plan.load // STEERING_PRIOR + 1
    cdef int64_t left = max(plan.load - plan.load_done, <int64_t>0)
    cdef int shift = plan.qp_shift
    plan.explained += (plan.spent - plan.spent_explained) * QSTEP[<int>MAX_QP_SHIFT] // (
        QSTEP[<int>MAX_QP_SHIFT - shift])
    plan.spent_explained = plan.spent
    cdef int64_t rest = (plan.explained + plan.expected // STEERING_PRIOR) * (
        256 * left // (plan.load_done + prior)) >> 8
    # It drifts back towards the plan by one a row, and leaves it as fast as it must.
    shift -= clamp(shift, -1, 1)
    if plan.spent + after_shift(rest, shift) < plan.least:
        shift = max(plan.qp_shift - 1, <int>MIN_QP_SHIFT)
    while shift < MAX_QP_SHIFT and plan.spent + after_shift(rest, shift) > plan.most:
        shift += 1
    plan.qp_shift = shift


cdef inline int qp_raised(const Policy *policy) noexcept nogil:
    """In sixteenths. A postponed macroblock counts as coded at the coarsest QP: otherwise rate
    control would answer the missing bits with a finer one, which postpones still more."""
    cdef int64_t raised = 0, load = 1
    cdef int band, wanted = policy.postponed + 1
    for band in range(policy.bands):
        raised += policy.budgets[band].rate.raised
        load += policy.budgets[band].rate.load
        wanted += policy.budgets[band].work.analyses
    raised = 16 * raised // load
    return raised + (16 * (MAX_QP - policy.request.qp) - raised) * policy.postponed // wanted
