from libc.stdint cimport uint8_t

from ..h264.macroblock cimport Macroblock, Vector
from .analyser cimport Analyser


cdef enum:
    MAX_MVD = 2100  # between two vectors in range, with room for a search step


# The search for one partition's vector.
cdef struct Search:
    int block
    int size
    int reference
    Vector predicted
    Vector vector
    int cost  # the difference from the source, plus the vector's bits at lambda


cdef uint8_t MVD_BITS[2 * <int>MAX_MVD + 1]  # in quarter bits

cdef Search search_whole_pels(
    Analyser *self, const Macroblock *mb, int block, int size, int reference,
    const Vector *candidates, int candidate_count
) noexcept nogil
cdef void search_fractions(Analyser *self, Search *search) noexcept nogil


cdef inline int mvd_bits(int x, int y) noexcept nogil:
    """What a difference from the predicted vector costs, in sixteenths."""
    return 4 * (MVD_BITS[MAX_MVD + x] + MVD_BITS[MAX_MVD + y])
