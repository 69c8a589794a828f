"""Searches the ways to split a macroblock, from the largest partitions down."""
from ..h264.macroblock cimport first_block_of_part, is_intra
from ..h264.neighbours cimport predict_mv
from ..kernels.table cimport SIZE_4X4, SIZE_4X8, SIZE_8X4, SIZE_8X16, SIZE_16X8
from .analyser cimport has_share, sad_of_bits
from .motion cimport search_fractions, search_whole_pels
from .tools cimport EXHAUSTIVE, MULTIREF, PART8X8, SUB8X8

cdef enum:
    ONE_BIT = 16
    HALVES_BITS = 2 * ONE_BIT  # over those of a whole macroblock's type
    QUARTERS_BITS = 5 * ONE_BIT
    SPLIT_PART_BITS = 3 * ONE_BIT

    # Search costs, as bits at lambda; chosen by BD-rate against work.
    GOOD_MATCH_BITS = 60 * ONE_BIT  # under this, splitting seldom pays
    SLACK_BITS = 12 * ONE_BIT  # how far quarters may lose before halves are not tried either
    EXHAUSTIVE_SLACK_BITS = 30 * ONE_BIT


cdef int search_motions(Analyser *self, Motion *motions) noexcept nogil:
    """Fills `motions` with the candidates, and returns how many there are."""
    cdef int count = 1
    cdef const Motion *whole = &motions[0]
    cdef const Motion *quarters
    cdef int size, slack
    search_whole(self, &motions[0], 0, self.at.skip_mv)
    if self.plan.tools & MULTIREF and self.at.frame.reference_count > 1 and has_share(self):
        search_whole(self, &motions[1], 1, Vector(
            2 * whole.mb.mvs[0].x, 2 * whole.mb.mvs[0].y))
        if motions[1].cost < whole.cost:
            whole = &motions[1]
        count = 2

    if not self.plan.tools & PART8X8:
        return count
    if whole.cost < sad_of_bits(self, GOOD_MATCH_BITS) and not self.plan.tools & EXHAUSTIVE:
        return count
    slack = sad_of_bits(self, EXHAUSTIVE_SLACK_BITS if self.plan.tools & EXHAUSTIVE else SLACK_BITS)
    if not search_split(self, &motions[count], SIZE_8X8, whole, whole.cost + slack):
        return count
    quarters = &motions[count]
    count += 1
    for size in range(SIZE_16X8, SIZE_8X16 + 1):
        count += search_split(self, &motions[count], size, quarters, whole.cost + slack // 2)
    if self.plan.tools & SUB8X8 and quarters.cost < whole.cost + slack // 2:
        count += search_small(self, &motions[count], quarters)
    return count


cdef void search_whole(
    Analyser *self, Motion *motion, int reference, Vector candidate
) noexcept nogil:
    """The candidates are the neighbours' vectors, and those here and below in the last frame."""
    cdef const Macroblock *here = &self.at.frame.macroblocks[self.at.index]
    cdef const Macroblock *below = here + self.at.frame.columns
    cdef Vector[8] candidates
    cdef int count = 1
    cdef Search search
    candidates[0] = predict_mv(&self.at.near, here, 0, SIZE_16X16, reference)  # tried anyway
    count = add_candidate(candidates, count, candidate)
    count = add_candidate(candidates, count, Vector(0, 0))
    count = add_candidate(candidates, count, self.at.near.left.mvs[3])
    count = add_candidate(candidates, count, self.at.near.top.mvs[12])
    count = add_candidate(candidates, count, self.at.near.top_right.mvs[12])
    count = add_candidate(candidates, count, here.mvs[10])
    if self.at.index + self.at.frame.columns < self.band_end and not is_intra(below):
        count = add_candidate(candidates, count, below.mvs[2])
    search = search_whole_pels(self, here, 0, SIZE_16X16, reference, candidates + 1, count - 1)
    search_fractions(self, &search)
    move_whole(self, motion, reference, search.vector, search.predicted)
    motion.cost = search.cost + sad_of_bits(self, reference_bits(self, reference))


cdef inline int add_candidate(Vector *candidates, int count, Vector vector) noexcept nogil:
    """Leaves out a vector that rounds to the same pixel as one before it."""
    cdef int x = (vector.x + 2) >> 2, y = (vector.y + 2) >> 2
    cdef int index
    for index in range(count):
        if (candidates[index].x + 2) >> 2 == x and (candidates[index].y + 2) >> 2 == y:
            return count
    candidates[count] = vector
    return count + 1


cdef inline void add_bits(const Analyser *self, Motion *motion, int bits) noexcept nogil:
    motion.bits += bits
    motion.cost += sad_of_bits(self, bits)


cdef bint search_split(
    Analyser *self, Motion *motion, int size, const Motion *guide, int bound
) noexcept nogil:
    """Halves or quarters. Gives up once they cost more than `bound`, or the share is gone."""
    cdef int count = 4 if size == SIZE_8X8 else 2
    cdef int reference = guide.mb.references[0]
    cdef int far_corner = 4 * blocks_high(size) + blocks_wide(size) - 5
    cdef Vector[2] candidates
    cdef Search search
    cdef int index, block
    start_motion(motion, size)
    add_bits(self, motion, (QUARTERS_BITS if size == SIZE_8X8 else HALVES_BITS)
             + count * reference_bits(self, reference))
    for index in range(count):
        if not has_share(self):
            return False
        block = first_block_of_part(2 * index if size == SIZE_16X8 else index)
        candidates[0] = guide.mb.mvs[block]
        search = search_whole_pels(
            self, &motion.mb, block, size, reference, candidates,
            add_candidate(candidates, 1, guide.mb.mvs[block + far_corner]))
        search_fractions(self, &search)
        add_partition(motion, &search)
        if motion.cost > bound:
            return False
    return True


cdef bint search_small(Analyser *self, Motion *motion, const Motion *quarters) noexcept nogil:
    """Gives each 8x8 part its best size. Tells whether any was split."""
    cdef Motion before, split
    cdef int part, size, spare
    cdef int[4] sizes = [SIZE_8X8, SIZE_8X4, SIZE_4X8, SIZE_4X4]
    start_motion(motion, SIZE_8X8)
    add_bits(self, motion, QUARTERS_BITS + 4 * reference_bits(self, quarters.mb.references[0]))
    for part in range(4):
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
            if size == SIZE_8X8 or split.cost < motion.cost:
                motion[0] = split
    return motion.mb.partition_count > 4


cdef bint search_part(
    Analyser *self, Motion *motion, int part, int size, const Motion *quarters
) noexcept nogil:
    cdef int first = first_block_of_part(part)
    cdef Search search
    cdef int index
    motion.mb.part_sizes[part] = size
    if size != SIZE_8X8:
        add_bits(self, motion, SPLIT_PART_BITS)
    for index in range(4):
        if (index & 1) % blocks_wide(size) or (index >> 1) % blocks_high(size):
            continue
        if not has_share(self):
            return False
        search = search_whole_pels(
            self, &motion.mb, first + 4 * (index >> 1) + (index & 1), size,
            quarters.mb.references[0], &quarters.mb.mvs[first], 1)
        search_fractions(self, &search)
        add_partition(motion, &search)
    return True
