from libc.string cimport memset

from ..h264.macroblock cimport (
    INTER, Macroblock, Partition, Vector, blocks_high, blocks_wide, part_of_block,
)
from ..kernels.table cimport SIZE_8X8, SIZE_16X16
from .analyser cimport Analyser
from .motion cimport Search, mvd_bits


cdef enum:
    MAX_MOTIONS = 6


# One way to split the macroblock and move its partitions.
cdef struct Motion:
    Macroblock mb
    int bits  # of the vectors and the partitioning, in sixteenths
    int cost  # as for a Search


cdef int search_motions(Analyser *self, Motion *motions) noexcept nogil


cdef inline void move_whole(
    const Analyser *self, Motion *motion, int reference, Vector vector, Vector predicted
) noexcept nogil:
    cdef Vector difference = Vector(vector.x - predicted.x, vector.y - predicted.y)
    cdef int block
    start_motion(motion, SIZE_16X16)
    for block in range(16):
        motion.mb.mvs[block] = vector
        motion.mb.mvds[block] = difference
    memset(motion.mb.references, reference, 4)
    motion.mb.partition_count = 1
    motion.bits = mvd_bits(difference.x, difference.y) + reference_bits(self, reference)


cdef inline void start_motion(Motion *motion, int size) noexcept nogil:
    memset(motion, 0, sizeof(Motion))
    motion.mb.kind, motion.mb.size = INTER, size
    memset(motion.mb.part_sizes, SIZE_8X8, 4)


cdef inline int reference_bits(const Analyser *self, int reference) noexcept nogil:
    return 0 if self.at.frame.reference_count == 1 else 40 if reference else 6


cdef inline void add_partition(Motion *motion, const Search *search) noexcept nogil:
    """Partitions are added in the order of the syntax."""
    cdef Macroblock *mb = &motion.mb
    cdef Vector difference = Vector(
        search.vector.x - search.predicted.x, search.vector.y - search.predicted.y)
    cdef int y, block
    for y in range(blocks_high(search.size)):
        for block in range(search.block + 4 * y, search.block + 4 * y + blocks_wide(search.size)):
            mb.mvs[block] = search.vector
            mb.mvds[block] = difference
            mb.references[part_of_block(block)] = search.reference
    mb.partitions[mb.partition_count] = Partition(search.block, search.size)
    mb.partition_count += 1
    motion.bits += mvd_bits(difference.x, difference.y)
    motion.cost += search.cost
