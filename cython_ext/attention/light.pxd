"""What has happened to the picture as a whole: its light, its noise, and where the camera points.

Each is a median or a vote over a sample of cells, so a subject does not sway it.
"""

from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memset

from .cells cimport FRACTION, SUBJECT, Cells
from .picture cimport clamp, magnitude


cdef enum:
    SAMPLES = 1024
    TONES = 16  # bands of brightness, each with a shift of its own
    FEWEST_IN_TONE = 6
    EDGE = 12  # levels between neighbours: well above a cell's noise

ctypedef struct Votes:
    int edges, astray


cdef inline int sample_step(const Cells *cells) noexcept nogil:
    """Odd and no factor of the width, so that samples do not line up in columns."""
    cdef int step = cells.count // SAMPLES | 1
    while step > 1 and cells.columns % step == 0:
        step += 2
    return step


cdef inline int median(const uint16_t *counts, int total) noexcept nogil:
    cdef int value = 0, passed = counts[0]
    while 2 * passed < total:
        value += 1
        passed += counts[value]
    return value


cdef inline void fit_tone_curve(const Cells *cells, uint8_t *curve) noexcept nogil:
    """Finds what each level of the background has become, by exposure, gamma or clipping."""
    cdef uint16_t shifts[TONES][256]
    cdef int totals[TONES]
    cdef int sums[TONES]
    cdef int at = 0, step = sample_step(cells), tone, level, shift, start = 0, start_shift = 0
    memset(shifts, 0, sizeof(shifts))
    memset(totals, 0, sizeof(totals))
    memset(sums, 0, sizeof(sums))
    while at < cells.count:
        if not cells.flags[at] & SUBJECT:
            level = (cells.mean[at] + (1 << FRACTION - 1)) >> FRACTION
            tone = level * TONES >> 8
            shifts[tone][clamp(cells.level[at] - level + 128, 0, 255)] += 1
            totals[tone] += 1
            sums[tone] += level
        at += step
    for tone in range(TONES):
        if totals[tone] >= FEWEST_IN_TONE:
            level, shift = sums[tone] // totals[tone] + 1, median(shifts[tone], totals[tone]) - 128
            draw_line(curve, start, level, start_shift if start else shift, shift)
            start, start_shift = level, shift
    draw_line(curve, start, 256, start_shift, start_shift)


cdef inline void draw_line(uint8_t *curve, int start, int end, int first, int last) noexcept nogil:
    cdef int level, slope = 256 * (last - first) // max(end - start, 1)
    for level in range(start, end):
        curve[level] = clamp(level + first + (slope * (level + 1 - start) + 128 >> 8), 0, 255)


cdef inline int typical_difference(const Cells *cells) noexcept nogil:
    """The median distance of a cell from the background, in sixteenths of a level."""
    cdef uint16_t counts[256]
    cdef int at = 0, step = sample_step(cells), total = 0, middle, below = 0
    memset(counts, 0, sizeof(counts))
    while at < cells.count:
        if not cells.flags[at] & SUBJECT:
            counts[magnitude(cells.level[at] - cells.expected[at])] += 1
            total += 1
        at += step
    middle = median(counts, total)
    for at in range(middle):
        below += counts[at]
    return max(16 * middle - 8 + 8 * (total - 2 * below) // max(<int>counts[middle], 1), 0)


cdef inline void vote_on_edges(const Cells *cells, Votes *whole, Votes *watched) noexcept nogil:
    """Counts the background's edges, and those that have lost over half their height.

    Light leaves edges where they are. A camera that turns does not.
    """
    cdef int at = 0, step = sample_step(cells), other, before, now, turn = 0
    cdef bint is_astray
    whole[0] = watched[0] = Votes(0, 0)
    while at < cells.count - cells.columns:
        turn ^= 1
        other = at + (1 if turn else cells.columns)
        before = cells.expected[other] - cells.expected[at]
        if magnitude(before) >= EDGE:
            now = cells.level[other] - cells.level[at]
            is_astray = 2 * now * before < before * before
            whole.edges += 1
            whole.astray += is_astray
            watched.edges += cells.watched[at]
            watched.astray += cells.watched[at] & is_astray
        at += step
