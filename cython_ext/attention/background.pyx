"""What a fixed camera sees when nothing is there, and the subjects that stand out from it."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int16_t, uint8_t, uint16_t
from libc.string cimport memchr, memset

from .blobs cimport GHOST, SCENERY, Blob, Kind, gather, kind_of
from .cells cimport DIFFERS, FRACTION, MAX_WIDTH, SUBJECT, Cells, average_cells
from .light cimport Votes, fit_tone_curve, typical_difference, vote_on_edges
from .picture cimport bytes_of, clamp, square_root


cdef enum:
    MIN_CELLS = 3000  # fewer, and a far walker is one cell wide
    MAX_CELLS = 33000  # 1080p in cells of 8 pixels
    BYTES_A_CELL = 21

    # At ordinary sensitivity. For Gaussian noise both multiples come to about 3.5 sigma.
    MIN_CONTRAST = 7  # levels
    MEDIANS = 83  # in sixteenths: a cell's limit by the picture's noise,
    SPREADS = 40  # and by its own
    FEWEST = 4  # novel cells in a subject

    # How long the model takes to follow, in milliseconds.
    MEAN_MS = 2000
    RISE_MS = 1000  # of the spread,
    FALL_MS = 30000  # which must remember the last gust
    HABIT_MS = 15000  # of the spread under a subject: a flag becomes scenery, a visitor does not
    PATIENCE_MS = 30000  # a subject that is still for so long has become background
    ONE = 1 << 15

    FEWEST_EDGES = 16
    LOST = 45  # percent of edges astray; another scene altogether gives about 85


cdef inline int16_t rate(int elapsed_ms, int time_constant_ms) noexcept nogil:
    """The share of the way, of ONE, that an average goes. No single look decides it."""
    return clamp(ONE * elapsed_ms // time_constant_ms, 1, ONE // 2)


cdef inline int16_t scaled(int16_t value, int16_t share) noexcept nogil:
    return (value * share + ONE // 2) >> 15


cdef class Background:
    """A mean and a spread for each cell. `look` compares a frame with them, then learns from it."""

    cdef Cells cells
    cdef bytearray memory
    cdef int *members
    cdef int width, height, contrast, medians, spreads
    cdef readonly int fewest  # novel cells in a subject
    cdef readonly int age_ms  # since the model started afresh; -1 before the first look
    cdef readonly int astray  # percent of the background's edges that are not where they were
    cdef readonly bint is_lost  # whether this look showed another view altogether
    cdef readonly int differing  # cells
    cdef readonly list subjects

    def __cinit__(self, int width, int height):
        if not (2 <= width <= MAX_WIDTH and 2 <= height <= MAX_WIDTH):
            raise ValueError(f"{width}x{height} is not the size of a frame")
        cdef Cells *cells = &self.cells
        cdef int side = 2 if width * height < 16 * MIN_CELLS else 4
        while side < 16 and width * height > side * side * MAX_CELLS:
            side *= 2
        while side > min(width, height):
            side //= 2
        self.width, self.height = width, height
        cells.side, cells.columns, cells.rows = side, width // side, height // side
        cdef int count = cells.columns * cells.rows
        cells.count = count
        self.memory = bytearray(BYTES_A_CELL * count)
        self.members = <int *>bytes_of(self.memory, BYTES_A_CELL * count)
        cells.mean = <int16_t *>(self.members + count)
        cells.spread = cells.mean + count
        cells.last = cells.spread + count
        cells.held = cells.last + count
        cells.still_ms = <uint16_t *>(cells.held + count)
        cells.seen_ms = cells.still_ms + count
        cells.level = <uint8_t *>(cells.seen_ms + count)
        cells.expected = cells.level + count
        cells.limit = cells.expected + count
        cells.flags = cells.limit + count
        cells.watched = cells.flags + count
        memset(cells.watched, 1, count)
        self.age_ms, self.subjects = -1, []
        self.set_caution(16)

    @property
    def cell_count(self):
        return self.cells.count

    def set_caution(self, int sixteenths):
        """Scales the contrast that a subject needs, and its width and height."""
        cdef int root = square_root(16 * clamp(sixteenths, 4, 64))
        self.contrast = (MIN_CONTRAST * sixteenths + 8) >> 4
        self.medians, self.spreads = MEDIANS * root >> 4, SPREADS * root >> 4
        self.fewest = max((FEWEST * sixteenths * sixteenths + 128) >> 8, 2)

    def watch(self, zones, ignored):
        """Counts motion only in cells that touch a zone and no ignored area. Returns how many."""
        memset(self.cells.watched, not zones, self.cells.count)
        for box in zones:
            self.mark(box[0], box[1], box[2], box[3], 1)
        for box in ignored:
            self.mark(box[0], box[1], box[2], box[3], 0)
        return self.cells.watched[:self.cells.count].count(1)

    cdef void mark(self, int x, int y, int width, int height, uint8_t value) noexcept:
        cdef Cells *cells = &self.cells
        cdef int row, side = cells.side
        cdef int left = clamp(x // side, 0, cells.columns - 1)
        cdef int right = clamp((x + width + side - 1) // side, left + 1, cells.columns)
        cdef int top = clamp(y // side, 0, cells.rows - 1)
        for row in range(top, clamp((y + height + side - 1) // side, top + 1, cells.rows)):
            memset(cells.watched + row * cells.columns + left, value, right - left)

    def look(self, frame, int elapsed_ms):
        """Takes a frame that starts with its luma, and the time since the last one."""
        cdef Py_buffer view
        PyObject_GetBuffer(frame, &view, PyBUF_SIMPLE)
        try:
            if view.len < self.width * self.height:
                raise ValueError(f"too few bytes for a frame of {self.width}x{self.height}")
            average_cells(&self.cells, <const uint8_t *>view.buf, self.width)
        finally:
            PyBuffer_Release(&view)
        self.subjects, self.differing = [], 0
        if self.age_ms >= 0:
            self.expect()
        if self.age_ms < 0 or self.is_lost:
            self.start_afresh()
            return
        elapsed_ms = clamp(elapsed_ms, 1, PATIENCE_MS)
        self.age_ms = min(self.age_ms + elapsed_ms, 1 << 30)
        self.compare()
        self.find_subjects(elapsed_ms)
        self.learn(elapsed_ms)

    cdef void start_afresh(self) noexcept:
        cdef Cells cells = self.cells
        cdef int at
        for at in range(cells.count):
            cells.mean[at] = cells.level[at] << FRACTION
        memset(cells.spread, 0, <uint8_t *>cells.level - <uint8_t *>cells.spread)
        memset(cells.flags, 0, cells.count)
        self.age_ms = 0

    cdef void expect(self) noexcept:
        """Puts the background in this look's light, and checks that it is still the same view."""
        cdef Cells cells = self.cells
        cdef uint8_t curve[256]
        cdef Votes whole, watched
        cdef Py_ssize_t at
        fit_tone_curve(&cells, curve)
        for at in range(cells.count):
            cells.expected[at] = curve[(cells.mean[at] + (1 << FRACTION - 1)) >> FRACTION]
        vote_on_edges(&cells, &whole, &watched)
        self.astray = 100 * whole.astray // max(whole.edges, <int>FEWEST_EDGES)
        self.is_lost = self.astray > LOST and 100 * watched.astray > LOST * watched.edges

    cdef void compare(self) noexcept:
        cdef Cells cells = self.cells
        cdef int noise = typical_difference(&cells) * self.medians >> 8
        cdef int16_t least = clamp(noise, self.contrast, 255)
        cdef int16_t spreads = self.spreads << 4, limit, shift, difference
        cdef Py_ssize_t at
        for at in range(cells.count):
            # The curve is less sure the further the light has gone.
            shift = cells.expected[at] - (cells.mean[at] >> FRACTION)
            limit = max(scaled(cells.spread[at], spreads), least)
            limit += max(shift, <int16_t>-shift) >> 2
            cells.limit[at] = min(limit, <int16_t>255)
        for at in range(cells.count):
            difference = cells.level[at] - cells.expected[at]
            cells.flags[at] = max(difference, <int16_t>-difference) > cells.limit[at]

    cdef int find_subjects(self, int elapsed_ms) except -1:
        cdef Cells *cells = &self.cells
        cdef uint8_t *flag = cells.flags
        cdef uint8_t *end = flag + cells.count
        cdef int side = cells.side
        cdef Blob blob
        cdef Kind kind
        while True:
            flag = <uint8_t *>memchr(flag, DIFFERS, end - flag)
            if not flag:
                return 0
            blob = gather(cells, flag - cells.flags, self.members)
            kind = kind_of(&blob, self.fewest)
            self.differing += blob.size
            if kind == SCENERY:
                continue
            self.keep_apart(blob.size, kind, elapsed_ms)
            self.subjects.append((
                side * blob.left, side * blob.top,
                side * (blob.right - blob.left), side * (blob.bottom - blob.top),
                blob.novel, blob.moved, blob.moved_in_view, kind == GHOST,
            ))

    cdef void keep_apart(self, int size, Kind kind, int elapsed_ms) noexcept:
        """Keeps a subject out of the background, until it has been there longer than that was."""
        cdef Cells *cells = &self.cells
        cdef int member, at, patience
        for member in range(size):
            at = self.members[member]
            patience = MEAN_MS // 4 if kind == GHOST else max(cells.seen_ms[at], MEAN_MS // 4)
            if cells.still_ms[at] >= patience:
                cells.mean[at] = cells.level[at] << FRACTION
                cells.expected[at], cells.seen_ms[at] = cells.level[at], cells.still_ms[at]
            else:
                cells.flags[at] |= SUBJECT
                cells.still_ms[at] = min(cells.still_ms[at] + elapsed_ms, <int>PATIENCE_MS)

    cdef void learn(self, int elapsed_ms) noexcept:
        cdef Cells cells = self.cells
        # A young model is the plain average of what it has seen.
        cdef int16_t follow = rate(elapsed_ms, min(self.age_ms + elapsed_ms, <int>MEAN_MS))
        cdef int16_t rise = rate(elapsed_ms, min(self.age_ms, <int>RISE_MS))
        cdef int16_t fall = rate(elapsed_ms, min(4 * min(self.age_ms, FALL_MS), <int>FALL_MS))
        cdef int16_t habit = rate(elapsed_ms, HABIT_MS)
        learn_spread(
            cells.spread, cells.last, cells.level, cells.expected, cells.limit, cells.flags,
            cells.count, rise, fall, habit,
        )
        cdef Py_ssize_t at
        cdef int16_t target, level, expected
        cdef uint16_t keep, seen, elapsed = elapsed_ms
        for at in range(cells.count):
            level, expected = cells.level[at], cells.expected[at]
            target = (expected if cells.flags[at] & SUBJECT else level) << FRACTION
            cells.mean[at] += scaled(target - cells.mean[at], follow)
        for at in range(cells.count):
            keep = 0xFFFF if cells.flags[at] & SUBJECT else 0
            cells.held[at] &= keep
            seen = cells.seen_ms[at] + (elapsed & ~keep)
            cells.seen_ms[at] = min(seen, <uint16_t>PATIENCE_MS)


cdef inline void learn_spread(
    int16_t *spread, int16_t *last, const uint8_t *level, const uint8_t *expected,
    const uint8_t *limit, const uint8_t *flags, Py_ssize_t count,
    int16_t rise, int16_t fall, int16_t habit,
) noexcept nogil:
    """Only what keeps changing widens the spread: a lamp that comes on does not."""
    cdef Py_ssize_t at
    cdef int16_t difference, change, stray, gap, up
    for at in range(count):
        difference = level[at] - expected[at]
        change = 2 * (difference - last[at])
        last[at] = difference
        stray = min(max(difference, <int16_t>-difference), max(change, <int16_t>-change))
        gap = (min(stray, <int16_t>limit[at]) << FRACTION) - spread[at]
        up = habit if flags[at] & SUBJECT else rise
        spread[at] += scaled(gap, up if gap > 0 else fall)
