"""Which levels of a transform block are worth their bits.

Lambda grows with the square of the quantiser's step, so distortion measured in steps
converts to bits by one constant, for every QP and position. No inverse transform is needed.
"""
from libc.string cimport memset

from ..h264.arithmetic cimport STATES
from ..h264.scans cimport CATEGORY_COUNT, LUMA_8X8, SCANS, Scan, in_scan_order
from ..intmath cimport count_bits, highest_bit, lowest_bit64, magnitude
from ..meter cimport OP_PRICE_LEVEL, charge
from .analyser cimport LevelPrices
from .tools cimport DECIMATE, RDOQ
from .trials cimport ONE_BIT
from .tuning cimport TYPICAL_LEVEL_BITS

cdef enum:
    MAX_WEIGHED_LEVEL = 100  # these two keep the sums within 32 bits
    MAX_WORTH = 1 << 23
    LARGE_LEVEL = 15  # from here on, a level is kept as it is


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


cdef uint64_t choose_levels(
    Analyser *self, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil:
    """Lowers or clears levels in place, and adds those that stay to the tally.

    `stored` marks the levels by their place in storage, and the result by scan position.
    """
    cdef uint64_t scanned = in_scan_order(category, stored)
    cdef int count
    if self.plan.tools & RDOQ:
        return weigh_levels(self, category, quantizer, coefficients, levels, scanned, tally, True)
    if self.plan.tools & DECIMATE:
        return weigh_levels(self, category, quantizer, coefficients, levels, scanned, tally, False)
    count = count_bits(stored)
    tally.count += count
    tally.bits += count * TYPICAL_LEVEL_BITS
    tally.worth += count * TYPICAL_LEVEL_BITS
    return scanned


cdef inline uint64_t weigh_levels(
    Analyser *self, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t scanned, Residual *tally, bint may_lower
) noexcept nogil:
    """Walks along the scan, and ends the block where its levels are worth most."""
    cdef const uint8_t *index_at = SCANS[<int>category].index_at
    cdef const LevelPrices *prices = &self.prices[<int>category]
    cdef int[65] sums  # up to each level: its position, and the count and the bits of those kept
    cdef uint64_t left = scanned, kept = scanned
    cdef int worth = -prices.coded, bits = prices.coded, count = 0, seen = 0, best = 0
    cdef int shift = 8 + quantizer.shift
    cdef int position, index, exact, level, own_bits, lower
    while left:
        position = lowest_bit64(left)
        left &= left - 1
        index = index_at[position]
        exact = magnitude(coefficients[index]) * quantizer.scale[index] >> shift  # in 256ths
        level = magnitude(levels[index])
        seen += 1
        if level >= LARGE_LEVEL:
            level = min(level, <int>MAX_WEIGHED_LEVEL)
            exact, own_bits = 256 * level, prices.level[15] + 2 * ONE_BIT * highest_bit(level - 14)
            own_bits += prices.significant[position]
        elif may_lower:
            own_bits = prices.level[level] + prices.significant[position]
            lower = (prices.level[level - 1] + prices.significant[position]) & -<int>(level > 1)
            if (2 * exact - 512 * level + 256) * DISTORTION_VALUE >> 8 < own_bits - lower:
                level, own_bits = level - 1, lower
                levels[index] = level if levels[index] > 0 else -level
                kept ^= <uint64_t>(level == 0) << position
                if not level:
                    continue
        else:
            own_bits = prices.level[level] + prices.significant[position]
        worth += (level * ((2 * exact - 256 * level) * DISTORTION_VALUE >> 8)) - own_bits
        bits += own_bits
        count += 1
        sums[count] = (bits + prices.ending[position]) * 64 + position
        best = max(best, min(worth - prices.ending[position], <int>MAX_WORTH) * 128 + count)
    charge(&self.at.meter, OP_PRICE_LEVEL, seen)

    count = best & 127
    if not count:
        memset(levels, 0, SCANS[<int>category].end * sizeof(int16_t))
        return 0
    left = kept & ~<uint64_t>1 << (sums[count] & 63)
    kept ^= left
    while left:
        levels[index_at[lowest_bit64(left)]] = 0
        left &= left - 1
    tally.count += count
    tally.bits += sums[count] >> 6
    tally.worth += best >> 7
    return kept
