"""What a fixed camera sees when nothing is there, and the subjects that stand out from it."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int16_t, uint8_t, uint16_t
from libc.string cimport memchr, memset

from .blobs cimport GHOST, SCENERY, THING, Blob, Criteria, Kind, gather, kind_of
from .cells cimport (
    AT_REST, DIFFERS, FRACTION, GROUPED, MAX_WIDTH, NOBODY, PRESENT, SUBJECT, Cells, average_cells,
)
from .light cimport Edges, compare_edges, fit_tone_curve, typical_difference
from .picture cimport bytes_of, clamp, magnitude, square_root
from .rectangle cimport Rectangle, as_box


cdef enum:
    MAX_CELLS = 33000  # 1080p in cells of 8 pixels
    BYTES_A_CELL = 22

    # At ordinary sensitivity. For Gaussian noise both multiples come to about 3.5 sigma.
    MIN_CONTRAST = 3  # levels, and a 32nd of the cell's own
    MEDIANS = 83  # in sixteenths: a cell's limit by the picture's noise,
    SPREADS = 40  # and by its own
    SWAY = 8  # sixteenths of a cell by which leaves and a steady camera move
    CREEP = 44  # sixteenths of a cell a second; container's ship makes 26
    BRIGHT = 128  # such a cell may hold some clipped pixels, which do not follow the light,
    HIGHLIGHT = 200  # and such a one nothing else
    FEWEST = 4  # novel cells in a subject

    # How long the model takes to follow, in milliseconds.
    MEAN_MS = 2000
    RISE_MS = 1000  # of the spread,
    FALL_MS = 30000  # which must remember the last gust
    HABIT_MS = 15000  # of the spread under a subject: a flag becomes scenery, a visitor does not
    PATIENCE_MS = 30000  # a subject that is still for so long has become background
    GHOST_MS = 400
    ONE = 1 << 15

    MAX_EDGE_NOISE = 3  # levels; a greater median difference is not the sensor's
    LOST = 55  # percent of camera shake. Another scene gives 85, a switch to infrared 30.


cdef inline int16_t rate(int elapsed_ms, int time_constant_ms) noexcept nogil:
    """The share of the way, of ONE, that an average goes. No single update decides it."""
    return clamp(ONE * elapsed_ms // time_constant_ms, 1, ONE // 2)


cdef inline int16_t scaled(int16_t value, int16_t share) noexcept nogil:
    return (value * share + ONE // 2) >> 15


cdef class Subject:
    """Something that stands out from the background."""

    @property
    def box(self):
        return as_box(&self.bounds)


cdef Subject subject(const Blob *blob, Kind kind, int side, int absorbed):
    cdef Subject found = Subject.__new__(Subject)
    found.bounds = Rectangle(
        side * blob.left, side * blob.top, side * blob.right, side * blob.bottom
    )
    found.size, found.watched, found.moved = blob.size, blob.watched, blob.moved
    found.brisk, found.absorbed, found.is_ghost = blob.brisk, absorbed, kind == GHOST
    return found


cdef class Background:
    """A mean and a spread for each cell. `update` compares a frame with them, and learns."""

    def __cinit__(self, int width, int height, int most_cells=MAX_CELLS):
        if not (2 <= width <= MAX_WIDTH and 2 <= height <= MAX_WIDTH):
            raise ValueError(f"{width}x{height} is not the size of a frame")
        cdef Cells *cells = &self.cells
        cdef int side = 2
        while side < 16 and width * height > side * side * clamp(most_cells, 0, MAX_CELLS):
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
        cells.occupied = cells.flags + count
        cells.watched = cells.occupied + count
        memset(cells.watched, 1, count)
        self.subjects = []
        self.set_caution(16)

    @property
    def cell_count(self):
        return self.cells.count

    @property
    def cell_side(self):
        return self.cells.side

    def set_caution(self, int sixteenths):
        """Scales the contrast that a subject needs, and its width and height."""
        cdef int root = square_root(16 * clamp(sixteenths, 4, 64))
        self.caution = sixteenths
        self.medians, self.spreads = MEDIANS * root >> 4, SPREADS * root >> 4
        self.fewest = max((FEWEST * sixteenths * sixteenths + 128) >> 8, 2)

    def watch(self, zones, ignored):
        """Counts motion only in cells that touch a zone and no ignored area. Returns how many."""
        memset(self.cells.watched, not zones, self.cells.count)
        for box in zones:
            self.mark(box[0], box[1], box[2], box[3], True)
        for box in ignored:
            self.mark(box[0], box[1], box[2], box[3], False)
        return self.cells.watched[:self.cells.count].count(1)

    cdef void mark(self, int x, int y, int width, int height, bint is_watched) noexcept:
        cdef Cells *cells = &self.cells
        cdef int row, side = cells.side
        cdef int left = clamp(x // side, 0, cells.columns - 1)
        cdef int right = clamp((x + width + side - 1) // side, left + 1, cells.columns)
        cdef int top = clamp(y // side, 0, cells.rows - 1)
        for row in range(top, clamp((y + height + side - 1) // side, top + 1, cells.rows)):
            memset(cells.watched + row * cells.columns + left, is_watched, right - left)

    def update(self, frame, int elapsed_ms):
        """Takes a frame that starts with its luma, and the time since the last one."""
        self.take(frame, elapsed_ms)
        self.compare()
        self.find_subjects()
        self.learn()

    def take(self, frame, int elapsed_ms):
        """The first of an update's four steps, which a small budget spreads over several frames."""
        cdef Py_buffer view
        PyObject_GetBuffer(frame, &view, PyBUF_SIMPLE)
        try:
            if view.len < self.width * self.height:
                raise ValueError(f"too few bytes for a frame of {self.width}x{self.height}")
            average_cells(&self.cells, <const uint8_t *>view.buf, self.width)
        finally:
            PyBuffer_Release(&view)
        self.elapsed_ms = clamp(elapsed_ms, 1, PATIENCE_MS)

    def compare(self):
        """Marks the cells that differ from the background. Returns how many."""
        self.updates += 1
        if self.updates > 1:
            self.expect()
        if self.updates == 1 or self.is_lost:
            self.start_afresh()
            self.has_changed = True
            return 0
        self.age_ms = min(self.age_ms + self.elapsed_ms, 1 << 30)
        cdef int differing = self.mark_differences()
        self.has_changed = self.light_change >= MIN_CONTRAST or self.camera_shake >= SWAY
        return differing

    cdef void start_afresh(self) noexcept:
        cdef Cells cells = self.cells
        cdef int at
        for at in range(cells.count):
            cells.mean[at] = cells.level[at] << FRACTION
        memset(cells.spread, 0, <uint8_t *>cells.level - <uint8_t *>cells.spread)
        memset(cells.flags, 0, cells.count)
        memset(cells.occupied, NOBODY, cells.count)
        self.age_ms = 0

    cdef void expect(self) noexcept:
        """Puts the background in this update's light, and checks that it is still the same view."""
        cdef Cells cells = self.cells
        cdef uint8_t curve[256]
        cdef Py_ssize_t at
        self.light_change = fit_tone_curve(&cells, curve)
        for at in range(cells.count):
            cells.expected[at] = curve[(cells.mean[at] + (1 << FRACTION - 1)) >> FRACTION]
        self.noise = typical_difference(&cells)
        cdef Edges edges = compare_edges(&cells, min(self.noise >> 4, <int>MAX_EDGE_NOISE))
        self.camera_shake, self.is_lost = edges.typical, min(edges.typical, edges.watched) > LOST

    cdef int mark_differences(self) noexcept:
        cdef Cells cells = self.cells
        cdef int16_t least = min(self.noise * self.medians >> 8, 255), caution = self.caution
        cdef int16_t spreads = self.spreads << 4, limit, shift, clipped, difference
        cdef int16_t light_change = self.light_change
        cdef int differing = 0
        cdef Py_ssize_t at
        for at in range(cells.count):
            # The curve is less sure the further the light has gone.
            shift = cells.expected[at] - (cells.mean[at] >> FRACTION)
            limit = <int16_t>((32 * MIN_CONTRAST + 16 + cells.expected[at]) * caution) >> 9
            limit = max(scaled(cells.spread[at], spreads), least, limit)
            clipped = light_change >> 1 if cells.expected[at] >= BRIGHT else 0
            clipped = light_change if cells.expected[at] >= HIGHLIGHT else clipped
            limit += max(max(shift, <int16_t>-shift) >> 2, clipped)
            cells.limit[at] = min(limit, <int16_t>255)
        for at in range(cells.count):
            difference = cells.level[at] - cells.expected[at]
            cells.flags[at] = max(difference, <int16_t>-difference) > cells.limit[at]
            differing += cells.flags[at]
        return differing

    def find_subjects(self):
        cdef Cells *cells = &self.cells
        cdef Criteria criteria = Criteria(
            self.fewest, clamp(self.camera_shake, SWAY, 16),
            clamp(self.elapsed_ms * CREEP // 1000, 2, 16)
        )
        cdef uint8_t *flag = <uint8_t *>memchr(cells.flags, DIFFERS, cells.count)
        cdef Blob blob
        cdef Kind kind
        self.subjects, self.changed_patches = [], 0
        while flag and self.age_ms > self.settling_ms:
            blob = gather(cells, flag - cells.flags, self.members, criteria)
            kind = kind_of(&blob, self.fewest)
            self.has_changed |= blob.size >= self.fewest
            self.changed_patches += kind == SCENERY and blob.size >= self.fewest
            if kind != SCENERY:
                self.subjects.append(subject(&blob, kind, cells.side, self.keep_apart(&blob, kind)))
            flag = <uint8_t *>memchr(flag, DIFFERS, cells.flags + cells.count - flag)

    cdef int keep_apart(self, const Blob *blob, Kind kind) noexcept:
        """Keeps a subject out of the background for a while. Returns how many cells went in."""
        cdef Cells *cells = &self.cells
        cdef int member, at, absorbed = 0
        # What has been seen the longest is the background, unless the outline says otherwise.
        cdef int trust = 0 if kind == GHOST else 2 if kind == THING else 1
        # A shadow or a reflection is fainter than what casts it.
        cdef int faint = blob.contrast // (2 * blob.size)
        cdef bint is_body
        for member in range(blob.size):
            at = self.members[member]
            is_body = kind != GHOST and magnitude(cells.level[at] - cells.expected[at]) >= faint
            if cells.still_ms[at] >= clamp(trust * cells.seen_ms[at], GHOST_MS, PATIENCE_MS):
                cells.mean[at] = cells.level[at] << FRACTION
                cells.expected[at], cells.seen_ms[at] = cells.level[at], cells.still_ms[at]
                cells.flags[at], cells.occupied[at] = GROUPED, AT_REST * is_body
                absorbed += 1
            else:
                cells.flags[at] |= SUBJECT
                cells.occupied[at] = PRESENT * is_body
                cells.still_ms[at] = min(cells.still_ms[at] + self.elapsed_ms, <int>PATIENCE_MS)
        return absorbed

    def learn(self):
        if not self.age_ms:
            return
        cdef int elapsed_ms = self.elapsed_ms
        cdef Cells cells = self.cells
        # A young model is the plain average of what it has seen.
        cdef int16_t follow = rate(elapsed_ms, min(self.age_ms + elapsed_ms, <int>MEAN_MS))
        cdef int16_t rise = rate(elapsed_ms, RISE_MS if self.age_ms > self.settling_ms else 1)
        cdef int16_t fall = rate(elapsed_ms, min(4 * min(self.age_ms, FALL_MS), <int>FALL_MS))
        cdef int16_t habit = rate(elapsed_ms, HABIT_MS)
        learn_spread(
            cells.spread, cells.last, cells.level, cells.expected, cells.limit, cells.flags,
            cells.count, rise, fall, habit, 255 * (self.age_ms <= self.settling_ms),
        )
        cdef Py_ssize_t at
        cdef int16_t target, level, expected
        cdef uint8_t flags, occupant, stays
        cdef uint16_t keep, seen, elapsed = elapsed_ms
        for at in range(cells.count):
            level, expected = cells.level[at], cells.expected[at]
            target = (expected if cells.flags[at] & SUBJECT else level) << FRACTION
            cells.mean[at] += scaled(target - cells.mean[at], follow)
        for at in range(cells.count):
            flags, occupant = cells.flags[at], cells.occupied[at]
            stays = (flags >= SUBJECT) | ((occupant == AT_REST) & (flags & DIFFERS == 0))
            cells.occupied[at] = occupant if stays else NOBODY
        for at in range(cells.count):
            keep = 0xFFFF if cells.flags[at] & SUBJECT else 0
            cells.held[at] &= keep
            seen = cells.seen_ms[at] + (elapsed & ~keep)
            cells.seen_ms[at] = min(seen, <uint16_t>PATIENCE_MS)


cdef inline void learn_spread(
    int16_t *spread, int16_t *last, const uint8_t *level, const uint8_t *expected,
    const uint8_t *limit, const uint8_t *flags, Py_ssize_t count,
    int16_t rise, int16_t fall, int16_t habit, uint8_t least_limit,
) noexcept nogil:
    """Only what keeps changing widens the spread: a lamp that comes on does not."""
    cdef Py_ssize_t at
    cdef int16_t difference, change, stray, gap, up
    for at in range(count):
        difference = level[at] - expected[at]
        change = 2 * (difference - last[at])
        last[at] = difference
        stray = min(max(difference, <int16_t>-difference), max(change, <int16_t>-change))
        gap = (min(stray, <int16_t>max(limit[at], least_limit)) << FRACTION) - spread[at]
        up = habit if flags[at] & SUBJECT else rise
        spread[at] += scaled(gap, up if gap > 0 else fall)
