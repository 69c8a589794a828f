"""Searches the ways to split a macroblock, from the largest partitions down."""
from ..budget.meter cimport has_share
from ..budget.steps cimport EXHAUSTIVE, MULTIREF, PARTS_4X4, PARTS_8X8
from ..coding.macroblock cimport first_block_of_part, is_intra
from ..coding.neighbours cimport predict_vector
from ..coding.state cimport sad_of_bits
from ..kernels.table cimport SIZE_4X4, SIZE_4X8, SIZE_8X4, SIZE_8X16, SIZE_16X8
from .motion cimport search_fractions, search_whole_pels

cdef enum:
    ONE_BIT = 16
    HALVES_BITS = 2 * ONE_BIT  # over those of a whole macroblock's type
    QUARTERS_BITS = 5 * ONE_BIT
    SPLIT_PART_BITS = 3 * ONE_BIT

    # Search costs, as bits at lambda; chosen by BD-rate against work.
    GOOD_MATCH_BITS = 60 * ONE_BIT  # under this, splitting seldom pays
    SLACK_BITS = 12 * ONE_BIT  # how far quarters may lose before halves are not tried either
    EXHAUSTIVE_SLACK_BITS = 30 * ONE_BIT


cdef int search_motions(Coder *coder, Motion *motions) noexcept nogil:
    """Fills `motions` with the candidates, and returns how many there are."""
    cdef int count = 1
    cdef const Motion *whole = &motions[0]
    cdef const Motion *quarters
    cdef int size, slack
    search_whole(coder, &motions[0], 0, coder.skip_vector)
    if coder.steps & MULTIREF and coder.frame.reference_count > 1 and has_share(&coder.meter):
        search_whole(coder, &motions[1], 1, Vector(
            2 * whole.mb.vectors[0].x, 2 * whole.mb.vectors[0].y))
        if motions[1].cost < whole.cost:
            whole = &motions[1]
        count = 2

    if not coder.steps & PARTS_8X8:
        return count
    if whole.cost < sad_of_bits(coder, GOOD_MATCH_BITS) and not coder.steps & EXHAUSTIVE:
        return count
    slack = sad_of_bits(coder, EXHAUSTIVE_SLACK_BITS if coder.steps & EXHAUSTIVE else SLACK_BITS)
    if not search_split(coder, &motions[count], SIZE_8X8, whole, whole.cost + slack):
        return count
    quarters = &motions[count]
    count += 1
    for size in range(SIZE_16X8, SIZE_8X16 + 1):
        count += search_split(coder, &motions[count], size, quarters, whole.cost + slack // 2)
    if coder.steps & PARTS_4X4 and quarters.cost < whole.cost + slack // 2:
        count += search_small(coder, &motions[count], quarters)
    return count


cdef void search_whole(Coder *coder, Motion *motion, int reference, Vector hint) noexcept nogil:
    """The hints are the neighbours' vectors, and those here and below in the last frame."""
    cdef const Macroblock *here = &coder.frame.macroblocks[coder.index]
    cdef const Macroblock *below = here + coder.frame.columns
    cdef Vector[8] hints
    cdef int count = 1
    cdef Search search
    hints[0] = predict_vector(&coder.near, here, 0, SIZE_16X16, reference)  # tried anyway
    count = add_hint(hints, count, hint)
    count = add_hint(hints, count, Vector(0, 0))
    count = add_hint(hints, count, coder.near.left.vectors[3])
    count = add_hint(hints, count, coder.near.top.vectors[12])
    count = add_hint(hints, count, coder.near.top_right.vectors[12])
    count = add_hint(hints, count, here.vectors[10])
    if coder.index + coder.frame.columns < coder.end and not is_intra(below):
        count = add_hint(hints, count, below.vectors[2])
    search = search_whole_pels(coder, here, 0, SIZE_16X16, reference, hints + 1, count - 1)
    search_fractions(coder, &search)
    move_whole(coder, motion, reference, search.vector, search.predicted)
    motion.cost = search.cost + sad_of_bits(coder, reference_bits(coder, reference))


cdef inline int add_hint(Vector *hints, int count, Vector vector) noexcept nogil:
    """Leaves out a vector that rounds to the same pixel as one before it."""
    cdef int x = (vector.x + 2) >> 2, y = (vector.y + 2) >> 2
    cdef int index
    for index in range(count):
        if (hints[index].x + 2) >> 2 == x and (hints[index].y + 2) >> 2 == y:
            return count
    hints[count] = vector
    return count + 1


cdef inline void add_bits(const Coder *coder, Motion *motion, int bits) noexcept nogil:
    motion.bits += bits
    motion.cost += sad_of_bits(coder, bits)


cdef bint search_split(
    Coder *coder, Motion *motion, int size, const Motion *guide, int bound
) noexcept nogil:
    """Halves or quarters. Gives up once they cost more than `bound`, or the share is gone."""
    cdef int count = 4 if size == SIZE_8X8 else 2
    cdef int reference = guide.mb.references[0]
    cdef int far_corner = 4 * blocks_high(size) + blocks_wide(size) - 5
    cdef Vector[2] hints
    cdef Search search
    cdef int index, block
    start_motion(motion, size)
    add_bits(coder, motion, (QUARTERS_BITS if size == SIZE_8X8 else HALVES_BITS)
             + count * reference_bits(coder, reference))
    for index in range(count):
        if not has_share(&coder.meter):
            return False
        block = first_block_of_part(2 * index if size == SIZE_16X8 else index)
        hints[0] = guide.mb.vectors[block]
        search = search_whole_pels(
            coder, &motion.mb, block, size, reference, hints,
            add_hint(hints, 1, guide.mb.vectors[block + far_corner]))
        search_fractions(coder, &search)
        add_partition(motion, &search)
        if motion.cost > bound:
            return False
    return True


cdef bint search_small(Coder *coder, Motion *motion, const Motion *quarters) noexcept nogil:
    """Gives each 8x8 part its best size. Tells whether any was split."""
    cdef Motion before, split
    cdef int part, size, spare
    cdef int[4] sizes = [SIZE_8X8, SIZE_8X4, SIZE_4X8, SIZE_4X4]
    start_motion(motion, SIZE_8X8)
    add_bits(coder, motion, QUARTERS_BITS + 4 * reference_bits(coder, quarters.mb.references[0]))
    for part in range(4):
        before = motion[0]
        spare = coder.frame.max_vectors - motion.mb.partition_count - (3 - part)
        for size in sizes:
            if 4 // (blocks_wide(size) * blocks_high(size)) > spare:
                break
            if size == SIZE_4X4 and motion.mb.part_sizes[part] == SIZE_8X8:
                break
            split = before
            if not search_part(coder, &split, part, size, quarters):
                return False
            if size == SIZE_8X8 or split.cost < motion.cost:
                motion[0] = split
    return motion.mb.partition_count > 4


cdef bint search_part(
    Coder *coder, Motion *motion, int part, int size, const Motion *quarters
) noexcept nogil:
    cdef int first = first_block_of_part(part)
    cdef Search search
    cdef int index
    motion.mb.part_sizes[part] = size
    if size != SIZE_8X8:
        add_bits(coder, motion, SPLIT_PART_BITS)
    for index in range(4):
        if (index & 1) % blocks_wide(size) or (index >> 1) % blocks_high(size):
            continue
        if not has_share(&coder.meter):
            return False
        search = search_whole_pels(
            coder, &motion.mb, first + 4 * (index >> 1) + (index & 1), size,
            quarters.mb.references[0], &quarters.mb.vectors[first], 1)
        search_fractions(coder, &search)
        add_partition(motion, &search)
    return True
