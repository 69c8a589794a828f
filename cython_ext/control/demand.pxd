from libc.stdint cimport int64_t

from .state cimport Ledger


cdef int64_t floor_ticks(Ledger *ledgers, int count) noexcept nogil
cdef int rank_changes(Ledger *ledger) noexcept nogil
cdef int64_t plan_inter_frame(
    Ledger *ledgers, int count, int64_t spare, bint weighted
) noexcept nogil
cdef int64_t plan_keyframe(Ledger *ledgers, int count) noexcept nogil
cdef void split_budget(Ledger *ledgers, int count, int64_t spare) noexcept nogil
