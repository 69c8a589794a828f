from libc.stdint cimport int64_t

from ..h264.cursor cimport Slice
from ..h264.macroblock cimport Vector
from ..h264.picture cimport Picture
from .state cimport Ledger


cdef struct Appraisal:
    const Picture *before  # what a decoder conceals the frame with
    Vector *last_mvs  # of that picture's macroblocks
    int64_t credit  # ticks that may still go into trial concealment
    int allowance  # what each macroblock adds to them
    int position  # in the order of coding
    int intra  # macroblocks so far


cdef void start_appraisal(Appraisal *appraisal, const Ledger *ledgers, int count) noexcept nogil
cdef int64_t next_damage(
    Appraisal *appraisal, const Ledger *ledger, const Slice *piece
) noexcept nogil
