from libc.stdint cimport int8_t, int64_t, uint8_t

from ..coding.state cimport Coder, Frame


cdef void set_weights(Frame *frame, const uint8_t *weights) noexcept nogil
cdef int keyframe_qp(const Frame *frame, int lowest, int64_t bits) noexcept nogil
cdef void plan_qps(Frame *frame, bint weighted, const int8_t *offsets) noexcept nogil
cdef void share_bits(Coder *coders, int count, int64_t aim, int64_t limit) noexcept nogil
cdef void steer_qp(Coder *coder, int first, int end) noexcept nogil
