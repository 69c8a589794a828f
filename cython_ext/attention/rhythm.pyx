"""Visual rhythm: finds what moves from four lines of pixels a frame."""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from .picture cimport Picture, bytes_of, clamp, magnitude


cdef enum:
    FRAMES = 12  # buffered, since the cross's lines move and have no past of their own
    MAX_SAMPLES = 256
    # The report's constants.
    START = 128
    RISE = 8
    FALL = 2
    CHANGED = 3
    MOVING = START + RISE  # one change alone is noise
    CEILING = START + 12 * RISE  # so that what stops is forgotten in under two seconds

ctypedef struct Line:  # from one point to another
    int x0, y0, x1, y1

ctypedef struct Span:  # in samples along a line; empty if last < first
    int first, last


cdef class Rhythm:
    cdef Picture picture
    cdef bytearray memory
    cdef uint8_t *frames
    cdef int area, samples, seen
    cdef uint8_t history[4][MAX_SAMPLES]
    cdef Span spans[4]
    cdef readonly int work

    def __cinit__(self, Picture picture not None):
        self.picture = picture
        self.area = picture.small_width * picture.small_height
        self.samples = clamp(max(picture.small_width, picture.small_height), 2, MAX_SAMPLES)
        self.memory = bytearray(FRAMES * self.area)
        self.frames = bytes_of(self.memory, FRAMES * self.area)
        self.work = self.area // 16 + self.samples * (4 * FRAMES + 50)
        self.forget()

    def forget(self):
        cdef int line, i
        self.seen = 0
        for line in range(4):
            self.spans[line] = Span(0, -1)
            for i in range(self.samples):
                self.history[line][i] = START

    def update(self):
        """The (x, y, width, height) around all four moving spans, in reduced pixels, or None."""
        cdef int right = self.picture.small_width - 1, bottom = self.picture.small_height - 1
        cdef Line box = Line(right + 1, bottom + 1, -1, -1)
        memcpy(self.frames + self.seen % FRAMES * self.area, self.picture.y, self.area)
        self.seen = self.seen + 1 if self.seen < 2 * FRAMES else FRAMES + 1
        self.read(0, Line(0, 0, right, bottom), 1, &box)
        self.read(1, Line(right, 0, 0, bottom), 1, &box)
        if box.x1 < 0:
            self.spans[2] = self.spans[3] = Span(0, -1)
            return None
        cdef int x = (box.x0 + box.x1) // 2, y = (box.y0 + box.y1) // 2
        self.read(2, Line(x, 0, x, bottom), FRAMES - 1, &box)
        self.read(3, Line(0, y, right, y), FRAMES - 1, &box)
        return box.x0, box.y0, box.x1 - box.x0 + 1, box.y1 - box.y0 + 1

    cdef void read(self, int number, Line line, int depth, Line *box) noexcept:
        """Updates a line from the last `depth` differences, and grows `box` around its span."""
        cdef uint8_t *history = self.history[number]
        cdef const uint8_t *frames[FRAMES]
        cdef int i, age, at, change, value, x, y, last = self.samples - 1
        cdef int known = min(depth, self.seen - 1)
        for age in range(known + 1):
            frames[age] = self.frames + (self.seen - 1 - age) % FRAMES * self.area
        for i in range(self.samples):
            at = (line.y0 + (line.y1 - line.y0) * i // last) * self.picture.small_width
            at += line.x0 + (line.x1 - line.x0) * i // last
            value = history[i] if depth == 1 else START
            for age in range(known):
                change = magnitude(frames[age][at] - frames[age + 1][at])
                value += RISE if change > CHANGED else -FALL
            history[i] = clamp(value, START - RISE, CEILING)
        self.spans[number] = steadied(moving_span(history, self.samples), self.spans[number])
        if self.spans[number].last < 0:
            return
        for i in (self.spans[number].first, self.spans[number].last):
            x = line.x0 + (line.x1 - line.x0) * i // last
            y = line.y0 + (line.y1 - line.y0) * i // last
            box[0] = Line(min(box.x0, x), min(box.y0, y), max(box.x1, x), max(box.y1, y))


cdef Span moving_span(const uint8_t *history, int samples) noexcept:
    """Closes gaps of up to a sixth of the line, and takes the run with most moving samples."""
    cdef Span best = Span(0, -1), run = Span(0, -samples)
    cdef int i, count = 0, most = 2
    for i in range(samples):
        if history[i] <= MOVING:
            continue
        if i - run.last > samples // 6 + 1:
            run.first, count = i, 0
        run.last = i
        count += 1
        if count > most:
            best, most = run, count
    return best


cdef Span steadied(Span span, Span before) noexcept:
    """Where it overlaps the span before, each end moves by at most a quarter of that one."""
    cdef int reach = (before.last - before.first) // 4 + 1
    if min(span.last, before.last) < max(span.first, before.first):
        return span
    return Span(
        clamp(span.first, before.first - reach, before.first + reach),
        clamp(span.last, before.last - reach, before.last + reach),
    )
