from libc.stdint cimport int8_t

from ..h264.quantizers cimport MAX_QP
from .state cimport Ledger, Policy


cdef void plan_qps(Policy *policy, bint weighted, const int8_t *offsets) noexcept nogil
cdef int keyframe_offset(const Policy *policy, int steadiness) noexcept nogil


cdef inline int macroblock_qp(const Ledger *ledger, int index) noexcept nogil:
    """The planned QP, and what steering has added since the frame began."""
    return min(ledger.policy.sites[index].qp + ledger.rate.qp_shift, <int>MAX_QP)
