from ..h264.macroblock cimport Macroblock
from .analyser cimport Analyser
from .motion cimport Search


cdef enum:
    MAX_MOTIONS = 6


# One way to split the macroblock and move its partitions.
cdef struct Motion:
    Macroblock mb
    int bits  # of the vectors and the partitioning, in sixteenths
    int cost  # as for a Search


cdef int search_motions(Analyser *self, const Search *found, Motion *motions) noexcept nogil
