from libc.stdint cimport int64_t

from ..h264.cursor cimport Slice
from ..memory cimport Arena
from .damage cimport Appraisal
from .priorities cimport Priorities
from .state cimport Ledger


cdef class Ranker:
    cdef Arena arena  # which holds the ledgers
    cdef const Ledger *ledgers
    cdef int count
    cdef Appraisal appraisal
    cdef Priorities priorities
    cdef int keyframe_interval
    cdef int refresh_cycle
    cdef int64_t since_keyframe
    cdef int decay
    cdef int64_t dirt  # the picture's error if the link loses 3 in 4 of the low packets

    cdef int attach(self, Arena arena, const Ledger *ledgers, int count) except -1
    cdef int spread_of(self, const Slice *piece) noexcept
    cdef void follow_decay(self) noexcept
