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
    Vector mv
    int cost  # the SAD or SATD, plus the vector's bits at lambda


cdef uint8_t MVD_BITS[2 * <int>MAX_MVD + 1]  # in quarter bits
cdef int DIAMOND_X[4]
cdef int DIAMOND_Y[4]

cdef void search_whole(Analyser *self, Search *search, int reference) noexcept nogil
cdef void search_partition(
    Analyser *self, Search *search, const Macroblock *mb, Vector first, Vector second
) noexcept nogil


cdef inline int mvd_bits(int x, int y) noexcept nogil:
    """In sixteenths."""
    return 4 * (MVD_BITS[MAX_MVD + x] + MVD_BITS[MAX_MVD + y])


cdef inline int reference_bits(const Analyser *self, int reference) noexcept nogil:
    return 0 if self.at.frame.reference_count == 1 else 40 if reference else 6
