"""Motion search for one partition. It checks its share after each comparison."""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t

from ..h264.cursor cimport HalfPels
from ..h264.inter cimport fraction_of, in_range, interpolate_area, picture_offset
from ..h264.macroblock cimport block_offset, blocks_high, blocks_wide, same_mv
from ..h264.neighbours cimport predict_mv
from ..intmath cimport clamp, log2_quarters, magnitude
from ..kernels.table cimport SIZE_8X8, SIZE_16X16, CompareBetweenFn
from ..meter cimport OP_FINE_SAD, OP_SAD, OP_SATD, OP_SEARCH, charge
from .analyser cimport has_share, sad_of_bits
from .tools cimport HALFPEL, QUARTERPEL, SATD, WIDE_SEARCH

cdef enum:
    MAX_DIAMOND_STEPS = 16
    WIDEST_RING = 16
    POOR_MATCH_BITS = 150 * 16  # a match that costs less is seldom beaten from afar
    NO_COST = 1 << 28

# What comparing each size of partition costs, in the meter's units.
cdef int[7] COMPARE_UNITS = [5, 3, 3, 2, 2, 2, 1]
cdef int[4] DIAMOND_X = [0, 0, -1, 1]
cdef int[4] DIAMOND_Y = [-1, 1, 0, 0]


cdef void build_mvd_bits() noexcept:
    """A smooth form of the Exp-Golomb length, which suits CABAC as well."""
    cdef int difference
    for difference in range(-MAX_MVD, MAX_MVD + 1):
        MVD_BITS[MAX_MVD + difference] = (
            2 * log2_quarters(magnitude(difference) + 1) + (6 if difference else 3))


build_mvd_bits()


cdef struct Walk:  # a search under way
    Analyser *analyser
    const uint8_t *source
    const uint8_t *pixels  # at the zero vector
    ptrdiff_t offset
    ptrdiff_t stride
    const uint8_t *x_bits  # MVD_BITS, by the vector itself
    const uint8_t *y_bits
    int sad_lambda
    int size
    int x
    int y
    int cost


cdef inline int mv_cost(const Walk *walk, int x, int y) noexcept nogil:
    return walk.sad_lambda * (walk.x_bits[x] + walk.y_bits[y]) >> 6


cdef inline bint consider(Walk *walk, int x, int y, int difference) noexcept nogil:
    cdef int cost = difference + mv_cost(walk, x, y)
    if cost < walk.cost and in_range(&walk.analyser.mv_range, x, y):
        walk.x, walk.y, walk.cost = x, y, cost
        return True
    return False


cdef inline void try_whole(Walk *walk, int x, int y) noexcept nogil:
    """Tries the nearest whole-pel vector in range."""
    cdef Analyser *self = walk.analyser
    cdef int cost
    x = clamp((x + 2) >> 2, self.mv_range.low_pixel.x, self.mv_range.high_pixel.x)
    y = clamp((y + 2) >> 2, self.mv_range.low_pixel.y, self.mv_range.high_pixel.y)
    if 4 * x != walk.x or 4 * y != walk.y:
        cost = mv_cost(walk, 4 * x, 4 * y) + self.at.kernels.sad[walk.size](
            walk.source, walk.pixels + y * walk.stride + x, walk.stride)
        if cost < walk.cost:
            walk.x, walk.y, walk.cost = 4 * x, 4 * y, cost
        charge(&self.at.meter, OP_SAD, COMPARE_UNITS[walk.size])


cdef inline bint step_whole(Walk *walk) noexcept nogil:
    """Moves to the best of the four pixels around, if one is better."""
    cdef Analyser *self = walk.analyser
    cdef int x = walk.x, y = walk.y
    cdef const uint8_t *centre = walk.pixels + (y >> 2) * walk.stride + (x >> 2)
    cdef const uint8_t *around[4]
    cdef int32_t[4] sums
    around[0], around[1] = centre - walk.stride, centre + walk.stride
    around[2], around[3] = centre - 1, centre + 1
    self.at.kernels.sad_four[walk.size](walk.source, around, walk.stride, sums)
    charge(&self.at.meter, OP_SAD, 3 * COMPARE_UNITS[walk.size])
    # The side rides in the low bits, so the best is found without a branch.
    cdef int best = min(
        min(4 * (sums[0] + mv_cost(walk, x, y - 4)),
            4 * (sums[1] + mv_cost(walk, x, y + 4)) + 1),
        min(4 * (sums[2] + mv_cost(walk, x - 4, y)) + 2,
            4 * (sums[3] + mv_cost(walk, x + 4, y)) + 3))
    x, y = x + 4 * DIAMOND_X[best & 3], y + 4 * DIAMOND_Y[best & 3]
    if best >> 2 >= walk.cost or not in_range(&self.mv_range, x, y):
        return False
    walk.x, walk.y, walk.cost = x, y, best >> 2
    return True


cdef inline void descend(Walk *walk) noexcept nogil:
    cdef int steps = 1
    while step_whole(walk) and steps < MAX_DIAMOND_STEPS and has_share(walk.analyser):
        steps += 1


cdef void try_rings(Walk *walk) noexcept nogil:
    """Looks past the nearest minimum, at eight points on each of several growing rings."""
    cdef int x = walk.x, y = walk.y, cost = walk.cost
    cdef int radius = 8
    cdef int side, dx, dy
    while radius <= 4 * WIDEST_RING and has_share(walk.analyser):
        for side in range(4):
            dx, dy = DIAMOND_X[side] * radius, DIAMOND_Y[side] * radius
            try_whole(walk, x + dx, y + dy)
            try_whole(walk, x + (dx - dy) // 2, y + (dx + dy) // 2)
        radius *= 2
    if walk.cost < cost:
        descend(walk)


cdef inline Walk start_walk(Analyser *self, const Search *search) noexcept nogil:
    cdef ptrdiff_t offset = picture_offset(&self.at, search.block)
    cdef Walk walk
    walk.analyser, walk.source = self, self.source + block_offset(search.block)
    walk.pixels, walk.offset = self.at.half_pels[search.reference].planes[0] + offset, offset
    walk.stride, walk.sad_lambda, walk.size = self.at.stride, self.plan.sad_lambda, search.size
    walk.x_bits = &MVD_BITS[MAX_MVD - search.predicted.x]
    walk.y_bits = &MVD_BITS[MAX_MVD - search.predicted.y]
    walk.x, walk.y, walk.cost = search.vector.x, search.vector.y, search.cost
    return walk


cdef Search search_whole_pels(
    Analyser *self, const Macroblock *mb, int block, int size, int reference,
    const Vector *candidates, int candidate_count
) noexcept nogil:
    """Starts from the best of the predicted vector and the candidates, and walks downhill."""
    cdef Vector predicted = predict_mv(&self.at.near, mb, block, size, reference)
    cdef Search search
    search.block, search.size, search.reference = block, size, reference
    search.predicted, search.vector, search.cost = predicted, Vector(1, 1), NO_COST
    cdef Walk walk = start_walk(self, &search)
    cdef int candidate
    charge(&self.at.meter, OP_SEARCH, 1)
    try_whole(&walk, predicted.x, predicted.y)
    for candidate in range(candidate_count):
        try_whole(&walk, candidates[candidate].x, candidates[candidate].y)
    descend(&walk)
    if (
        size == SIZE_16X16 and self.plan.tools & WIDE_SEARCH
        and walk.cost > sad_of_bits(self, POOR_MATCH_BITS)
    ):
        try_rings(&walk)
    search.vector, search.cost = Vector(walk.x, walk.y), walk.cost
    return search


cdef struct Fractions:
    const HalfPels *half_pels
    CompareBetweenFn compare
    int compared


cdef inline bint try_fraction(Walk *walk, Fractions *fractions, int x, int y) noexcept nogil:
    cdef int fraction = fraction_of(x, y)
    cdef ptrdiff_t offset = walk.offset + (y >> 2) * walk.stride + (x >> 2)
    fractions.compared += 1
    return consider(walk, x, y, fractions.compare(
        walk.source, fractions.half_pels.first[fraction] + offset,
        fractions.half_pels.second[fraction] + offset, walk.stride))


cdef inline bint step_fraction(Walk *walk, Fractions *fractions, int step) noexcept nogil:
    """Moves along each axis in turn. Where one way is better, the other cannot be."""
    cdef int cost = walk.cost
    if not try_fraction(walk, fractions, walk.x - step, walk.y):
        try_fraction(walk, fractions, walk.x + step, walk.y)
    if not try_fraction(walk, fractions, walk.x, walk.y - step):
        try_fraction(walk, fractions, walk.x, walk.y + step)
    return walk.cost < cost


cdef void search_fractions(Analyser *self, Search *search) noexcept nogil:
    """Refines a whole-pel vector, and leaves its cost as a SATD where that is granted."""
    cdef Walk walk = start_walk(self, search)
    cdef bint use_satd = self.plan.tools & SATD
    cdef Fractions fractions = Fractions(
        self.at.half_pels[search.reference], self.at.kernels.sad_between[search.size], 0)
    cdef int x = 4 * (search.block & 3) + (walk.x >> 2)
    cdef int y = (search.block & 12) + (walk.y >> 2)
    cdef int finest = 1 if self.plan.tools & QUARTERPEL else 2
    cdef Vector predicted = search.predicted
    cdef bint from_predicted = False

    if use_satd:
        fractions.compare = self.at.kernels.satd_between[search.size]
        walk.cost = NO_COST
        try_fraction(&walk, &fractions, walk.x, walk.y)
    if self.plan.tools & HALFPEL and has_share(self):
        # No step below strays more than seven quarters from the whole-pel vector.
        interpolate_area(
            &self.at, search.reference, x - 2, y - 2, x + 4 * blocks_wide(search.size) + 1,
            y + 4 * blocks_high(search.size) + 1)
        if (
            magnitude(predicted.x - walk.x) <= 4 and magnitude(predicted.y - walk.y) <= 4
            and not same_mv(predicted, search.vector)
        ):
            from_predicted = try_fraction(&walk, &fractions, predicted.x, predicted.y)
        if not from_predicted or finest == 2:
            step_fraction(&walk, &fractions, 2)
        if finest == 1 and step_fraction(&walk, &fractions, 1) and (
            use_satd and search.size <= SIZE_8X8 and has_share(self)
        ):
            step_fraction(&walk, &fractions, 1)
    charge(
        &self.at.meter, OP_SATD if use_satd else OP_FINE_SAD,
        fractions.compared * COMPARE_UNITS[search.size])
    search.vector, search.cost = Vector(walk.x, walk.y), walk.cost
