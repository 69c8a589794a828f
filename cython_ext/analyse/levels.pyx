"""Which levels of a transform block are worth their bits.

Lambda grows with the square of the quantiser's step, so distortion measured in steps
converts to bits by one constant, for every QP and position. No inverse transform is needed.
"""
from ..h264.arithmetic cimport STATES
from ..h264.scans cimport CATEGORY_COUNT, LUMA_8X8, SCANS, Scan
from ..intmath cimport highest_bit, lowest_bit64, magnitude
from ..meter cimport OP_PRICE_LEVEL, charge
from .analyser cimport LevelPrices
from .tools cimport DECIMATE, RDOQ

cdef enum:
    ONE_BIT = 16
    TYPICAL_LEVEL_BITS = 6 * ONE_BIT
    LARGE_LEVEL = 100  # always worth keeping, and capped here so that sums fit 32 bits

    # 119 would match the mode decision's lambda. Later frames inherit what a level repairs,
    # and this much more gave the best BD-rate.
    DISTORTION_VALUE = 167


cdef inline int bin_bits(const uint8_t *contexts, int index, int value) noexcept nogil:
    return STATES[contexts[index]].bits[value]


cdef void update_prices(Analyser *self, const uint8_t *contexts) noexcept nogil:
    """Reads the prices off CABAC's present contexts. For CAVLC their first values serve."""
    cdef int category
    for category in range(<int>CATEGORY_COUNT):
        price_positions(&self.prices[category], &SCANS[category], contexts)
        price_levels(&self.prices[category], contexts + SCANS[category].level_context)
        self.prices[category].coded = 0 if category == LUMA_8X8 else (
            bin_bits(contexts, SCANS[category].coded_context + 1, 1)
            - bin_bits(contexts, SCANS[category].coded_context + 1, 0))


cdef void price_positions(
    LevelPrices *prices, const Scan *scan, const uint8_t *contexts
) noexcept nogil:
    cdef int zeros = 0
    cdef int position, significant, last, zero, not_last
    for position in range(scan.first, scan.end - 1):
        significant = scan.significant_context + scan.significant_step[position]
        last = scan.last_context + scan.last_step[position]
        zero, not_last = bin_bits(contexts, significant, 0), bin_bits(contexts, last, 0)
        zeros += zero
        prices.significant[position] = bin_bits(contexts, significant, 1) + not_last - zero
        prices.ending[position] = zeros + bin_bits(contexts, last, 1) - not_last
    prices.ending[scan.end - 1] = zeros  # the final position has no flags


cdef void price_levels(LevelPrices *prices, const uint8_t *contexts) noexcept nogil:
    """A level's context depends on the levels after it, so two common ones are averaged."""
    cdef int level
    prices.level[1] = ONE_BIT + (bin_bits(contexts, 0, 0) + bin_bits(contexts, 2, 0)) // 2
    prices.level[2] = ONE_BIT + (bin_bits(contexts, 0, 1) + bin_bits(contexts, 2, 1)) // 2
    prices.level[2] += bin_bits(contexts, 5, 0)
    for level in range(3, 16):
        prices.level[level] = prices.level[level - 1] + bin_bits(contexts, 6, 1)


cdef inline int level_bits(const LevelPrices *prices, int level) noexcept nogil:
    if level < 16:
        return prices.level[level]
    return prices.level[15] + 2 * ONE_BIT * highest_bit(level - 14)


cdef inline int level_gain(int level, int exact) noexcept nogil:
    """The distortion that a level removes, as bits. `exact` is the coefficient in 256ths."""
    if level >= LARGE_LEVEL:
        level, exact = LARGE_LEVEL, 256 * LARGE_LEVEL
    return level * (2 * exact - 256 * level) * DISTORTION_VALUE >> 8


cdef struct Price:
    int gain
    int bits


cdef Price choose_large_level(
    const LevelPrices *prices, int16_t *stored, int exact, bint may_lower
) noexcept nogil:
    """Lowers a level of two or more by one where that pays."""
    cdef int level = magnitude(stored[0])
    cdef Price price = Price(level_gain(level, exact), level_bits(prices, level))
    cdef Price lower
    if may_lower and exact < 256 * level:
        lower = Price(level_gain(level - 1, exact), level_bits(prices, level - 1))
        if lower.gain - lower.bits > price.gain - price.bits:
            stored[0] += -1 if stored[0] > 0 else 1
            return lower
    return price


cdef uint64_t choose_levels(
    Analyser *self, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil:
    """Lowers or clears levels in place, and adds those that stay to the tally.

    `stored` marks the levels by their place in storage, and the result by scan position.
    """
    cdef const Scan *scan = &SCANS[<int>category]
    cdef const LevelPrices *prices = &self.prices[<int>category]
    cdef uint64_t scanned = 0
    cdef int count = 0
    while stored:
        scanned |= <uint64_t>1 << scan.position_of[lowest_bit64(stored)]
        stored &= stored - 1
        count += 1
    if not self.plan.tools & DECIMATE:
        tally.count += count
        tally.bits += count * TYPICAL_LEVEL_BITS
        tally.worth += count * TYPICAL_LEVEL_BITS
        return scanned
    charge(&self.at.meter, OP_PRICE_LEVEL, count)

    # Walk along the scan, and remember the best place to end the block.
    cdef bint may_lower = self.plan.tools & RDOQ
    cdef uint64_t left = scanned, kept = 0, best_kept = 0, bit
    cdef int gain = 0, bits = prices.coded, best_worth = 0, best_bits = 0, best_count = 0
    cdef int shift = 8 + quantizer.shift
    cdef int position, index, exact
    cdef Price own
    count = 0
    while left:
        position = lowest_bit64(left)
        bit = left & -left
        left ^= bit
        index = scan.index_at[position]
        exact = magnitude(coefficients[index]) * quantizer.scale[index] >> shift
        if magnitude(levels[index]) == 1:
            own = Price(level_gain(1, exact), prices.level[1])
            if may_lower and own.gain < own.bits + prices.significant[position] and left:
                continue
        else:
            own = choose_large_level(prices, levels + index, exact, may_lower)
        gain += own.gain
        bits += own.bits + prices.significant[position]
        kept |= bit
        count += 1
        if gain - bits - prices.ending[position] > best_worth:
            best_bits = bits + prices.ending[position]
            best_worth, best_count, best_kept = gain - best_bits, count, kept

    left = scanned ^ best_kept
    while left:
        levels[scan.index_at[lowest_bit64(left)]] = 0
        left &= left - 1
    tally.count += best_count
    tally.bits += best_bits
    tally.worth += best_worth
    return best_kept
