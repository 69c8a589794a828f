from libc.stdint cimport int64_t

from ..control.state cimport ThreadBudget
from ..h264.cursor cimport Slice
from ..memory cimport Arena
from .damage cimport DamageEstimate
from .priorities cimport Priorities


cdef class Ranker:
    cdef Arena arena  # which holds the budgets
    cdef const ThreadBudget *budgets
    cdef int count
    cdef DamageEstimate estimate
    cdef Priorities priorities
    cdef int keyframe_interval
    cdef int refresh_cycle
    cdef int64_t since_keyframe
    cdef int propagation
    cdef int64_t dirt  # the picture's error if the link loses 3 in 4 of the low packets

    cdef int attach(self, Arena arena, const ThreadBudget *budgets, int count) except -1
    cdef int spread_of(self, const Slice *piece) noexcept
    cdef void follow_propagation(self) noexcept
