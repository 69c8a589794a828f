from libc.stdint cimport int64_t, uint8_t

from .state cimport Ledger, Policy


cdef void set_weights(Policy *policy, const uint8_t *weights) noexcept nogil
cdef int keyframe_qp(const Policy *policy, int lowest, int64_t bits) noexcept nogil
cdef void share_bits(Ledger *ledgers, int count, int64_t aim, int64_t limit) noexcept nogil
cdef void steer_qp(Ledger *ledger, int first, int end) noexcept nogil
