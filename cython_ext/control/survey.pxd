from libc.stdint cimport uint8_t

from ..kernels.table cimport Kernels
from .state cimport Ledger


cdef void survey_changes(Ledger *ledger) noexcept nogil
cdef void survey_detail(Ledger *ledger) noexcept nogil
cdef int detail_of(const Kernels *kernels, const uint8_t *block) noexcept nogil
