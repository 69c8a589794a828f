from libc.stdint cimport uint8_t

from ..coding.macroblock cimport Macroblock, Vector
from ..coding.state cimport Coder


cdef enum:
    MAX_DIFFERENCE = 2100  # between two vectors within reach, with room for a search step


# The search for one partition's vector.
cdef struct Search:
    int block
    int size
    int reference
    Vector predicted
    Vector vector
    int cost  # the difference from the source, plus the vector's bits at lambda


cdef uint8_t DIFFERENCE_BITS[2 * <int>MAX_DIFFERENCE + 1]  # in quarter bits

cdef Search search_whole_pels(
    Coder *coder, const Macroblock *mb, int block, int size, int reference, const Vector *hints,
    int hint_count
) noexcept nogil
cdef void search_fractions(Coder *coder, Search *search) noexcept nogil


cdef inline int vector_bits(int x, int y) noexcept nogil:
    """What a difference from the predicted vector costs, in sixteenths."""
    return 4 * (DIFFERENCE_BITS[MAX_DIFFERENCE + x] + DIFFERENCE_BITS[MAX_DIFFERENCE + y])
