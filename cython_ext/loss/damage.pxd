from libc.stdint cimport int64_t

from ..control.state cimport ThreadBudget
from ..h264.cursor cimport Slice
from ..h264.macroblock cimport Vector
from ..h264.picture cimport Picture


cdef struct DamageEstimate:
    const Picture *before  # what a decoder conceals the frame with
    Vector *last_mvs  # of that picture's macroblocks
    int64_t credit  # ticks that may still go into trial concealment
    int allowance  # what each macroblock adds to them
    int position  # in the order of coding
    int intra  # macroblocks so far


cdef void start_estimate(
    DamageEstimate *estimate, const ThreadBudget *budgets, int count
) noexcept nogil
cdef int64_t next_damage(
    DamageEstimate *estimate, const ThreadBudget *budget, const Slice *piece
) noexcept nogil
