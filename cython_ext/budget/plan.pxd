from libc.stdint cimport int64_t

from ..coding.state cimport Coder


cdef int64_t floor_ticks(Coder *coders, int count) noexcept nogil
cdef int rank_changes(Coder *coder) noexcept nogil
cdef int64_t plan_inter_frame(
    Coder *coders, int count, int64_t spare, bint weighted
) noexcept nogil
cdef int64_t plan_keyframe(Coder *coders, int count) noexcept nogil
cdef void split_budget(Coder *coders, int count, int64_t spare) noexcept nogil
