from libc.stdint cimport int64_t

from .state cimport Policy


cdef void plan_inter_sites(Policy *policy, int64_t spare) noexcept nogil
cdef void plan_intra_sites(Policy *policy) noexcept nogil
cdef void hold_all_sites(Policy *policy) noexcept nogil
