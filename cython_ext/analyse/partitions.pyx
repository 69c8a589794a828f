"""Searches the ways to split a macroblock, from the largest partitions down."""
from libc.string cimport memset

from ..h264.inter cimport fits_sub_mb_rect
from ..h264.macroblock cimport (
    INTER, Partition, Vector, blocks_high, blocks_wide, first_block_of_part, part_of_block,
    set_whole,
)
from ..kernels.table cimport SIZE_4X4, SIZE_4X8, SIZE_8X4, SIZE_8X8, SIZE_8X16, SIZE_16X8
from .analyser cimport has_share, sad_of_bits
from .motion cimport mvd_bits, reference_bits, search_partition, search_whole
from .tools cimport MULTIREF, PART8X8, PARTITION_REFERENCES, SUB8X8
from .tuning cimport HALVES_BITS, QUARTERS_BITS, SLACK_BITS, SPLIT_PART_BITS


cdef int search_motions(Analyser *self, const Search *found, Motion *motions) noexcept nogil:
    """Fills `motions` with the 16x16 one `found` and its rivals, and returns how many there are."""
    cdef int tools = self.plan.tools
    cdef int count = 1
    cdef const Motion *whole = &motions[0]
    cdef const Motion *other = NULL  # the whole motion of the reference that lost
    cdef const Motion *quarters
    cdef Search older = found[0]
    cdef int size, slack
    move_whole(self, &motions[0], found)
    if tools & MULTIREF and self.at.frame.reference_count > 1 and has_share(self):
        search_whole(self, &older, 1)
        move_whole(self, &motions[1], &older)
        other, count = &motions[1], 2
        if other.cost < whole.cost:
            whole, other = other, whole

    if not tools & PART8X8:
        return count
    slack = sad_of_bits(self, SLACK_BITS)
    other = other if tools & PARTITION_REFERENCES else NULL
    if not search_split(self, &motions[count], SIZE_8X8, whole, other, whole.cost + slack):
        return count
    quarters = &motions[count]
    count += 1
    for size in range(SIZE_16X8, SIZE_8X16 + 1):
        count += search_split(self, &motions[count], size, quarters, NULL, whole.cost + slack // 2)
    if tools & SUB8X8 and quarters.cost < whole.cost + slack // 2:
        count += search_small(self, &motions[count], quarters)
    return count


cdef inline void move_whole(
    const Analyser *self, Motion *motion, const Search *search
) noexcept nogil:
    set_whole(&motion.mb, search.reference, search.mv, search.predicted)
    motion.cost = search.cost + sad_of_bits(self, reference_bits(self, search.reference))


cdef inline void start_motion(Motion *motion, int size) noexcept nogil:
    memset(motion, 0, sizeof(Motion))
    motion.mb.kind, motion.mb.size = INTER, size
    memset(motion.mb.part_sizes, SIZE_8X8, 4)


cdef inline void add_partition(Motion *motion, const Search *search) noexcept nogil:
    """Partitions are added in the order of the syntax."""
    cdef Macroblock *mb = &motion.mb
    cdef Vector mvd = Vector(
        search.mv.x - search.predicted.x, search.mv.y - search.predicted.y)
    cdef int y, block
    for y in range(blocks_high(search.size)):
        for block in range(search.block + 4 * y, search.block + 4 * y + blocks_wide(search.size)):
            mb.mvs[block] = search.mv
            mb.mvds[block] = mvd
            mb.references[part_of_block(block)] = search.reference
    mb.partitions[mb.partition_count] = Partition(search.block, search.size)
    mb.partition_count += 1
    motion.bits += mvd_bits(mvd.x, mvd.y)
    motion.cost += search.cost


cdef inline void add_bits(const Analyser *self, Motion *motion, int bits) noexcept nogil:
    motion.bits += bits
    motion.cost += sad_of_bits(self, bits)


cdef inline int search_after(
    Analyser *self, Search *search, const Motion *motion, const Motion *guide
) noexcept nogil:
    """Starts from the guide's vectors and reference. Returns the cost with that reference's."""
    cdef int far_corner = search.block + 4 * blocks_high(search.size) + blocks_wide(search.size) - 5
    search.reference = guide.mb.references[part_of_block(search.block)]
    search_partition(self, search, &motion.mb, guide.mb.mvs[search.block], guide.mb.mvs[far_corner])
    return search.cost + sad_of_bits(self, reference_bits(self, search.reference))


cdef bint search_split(
    Analyser *self, Motion *motion, int size, const Motion *guide, const Motion *other, int bound
) noexcept nogil:
    """Halves or quarters. Gives up once they cost more than `bound`, or the share is gone."""
    cdef Search search, rival
    cdef int index, cost
    start_motion(motion, size)
    add_bits(self, motion, QUARTERS_BITS if size == SIZE_8X8 else HALVES_BITS)
    for index in range(4 if size == SIZE_8X8 else 2):
        if not has_share(self):
            return False
        search.block = first_block_of_part(2 * index if size == SIZE_16X8 else index)
        search.size = size
        cost = search_after(self, &search, motion, guide)
        rival = search
        if other and has_share(self) and search_after(self, &rival, motion, other) < cost:
            search = rival
        add_partition(motion, &search)
        add_bits(self, motion, reference_bits(self, search.reference))
        if motion.cost > bound:
            return False
    return True


cdef bint search_small(Analyser *self, Motion *motion, const Motion *quarters) noexcept nogil:
    """Gives each 8x8 part its best size. Tells whether any was split."""
    cdef Motion before, split
    cdef int part, size, spare
    cdef int[4] sizes = [SIZE_8X8, SIZE_8X4, SIZE_4X8, SIZE_4X4]
    start_motion(motion, SIZE_8X8)
    add_bits(self, motion, QUARTERS_BITS)
    for part in range(4):
        add_bits(self, motion, reference_bits(self, quarters.mb.references[part]))
        before = motion[0]
        spare = self.at.frame.max_mvs - motion.mb.partition_count - (3 - part)
        for size in sizes:
            if 4 // (blocks_wide(size) * blocks_high(size)) > spare:
                break
            if size == SIZE_4X4 and motion.mb.part_sizes[part] == SIZE_8X8:
                break
            split = before
            if not search_part(self, &split, part, size, quarters):
                return False
            if size == SIZE_8X8 or (
                split.cost < motion.cost and fits_sub_mb_rect(self.at.frame, &split.mb, part)
            ):
                motion[0] = split
    return motion.mb.partition_count > 4


cdef bint search_part(
    Analyser *self, Motion *motion, int part, int size, const Motion *quarters
) noexcept nogil:
    cdef Search search
    cdef int index
    motion.mb.part_sizes[part] = search.size = size
    if size != SIZE_8X8:
        add_bits(self, motion, SPLIT_PART_BITS)
    for index in range(4):
        if (index & 1) % blocks_wide(size) or (index >> 1) % blocks_high(size):
            continue
        if not has_share(self):
            return False
        search.block = first_block_of_part(part) + 4 * (index >> 1) + (index & 1)
        search_after(self, &search, motion, quarters)
        add_partition(motion, &search)
    return True
