from libc.stdint cimport int64_t

from .state cimport Policy


cdef void plan_inter_macroblocks(Policy *policy, int64_t spare) noexcept nogil
cdef void plan_intra_macroblocks(Policy *policy) noexcept nogil
cdef void hold_macroblocks(Policy *policy) noexcept nogil
