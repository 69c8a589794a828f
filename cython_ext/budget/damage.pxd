from libc.stdint cimport int64_t

from ..coding.macroblock cimport Vector
from ..coding.picture cimport Picture
from ..coding.state cimport Coder, Slice


cdef struct Appraisal:
    const Picture *before  # what a decoder conceals the frame with
    Vector *last_vectors  # of that picture's macroblocks
    int64_t credit  # ticks that may still go into trial concealment
    int allowance  # what each macroblock adds to them
    int position  # in the order of coding
    int intra  # macroblocks so far


cdef void start_appraisal(Appraisal *appraisal, const Coder *coders, int count) noexcept nogil
cdef int64_t next_damage(
    Appraisal *appraisal, const Coder *coder, const Slice *piece
) noexcept nogil
