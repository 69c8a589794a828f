"""Finds the few windows that may hold a face: of skin's colour, and shaded as a face is.

The shading is judged by a cascade of ferns. Each compares eight pairs of pixels, and looks its
vote up by the answers. Which of two pixels is darker depends neither on light nor on complexion.
"""

from libc.stdint cimport int8_t, int16_t, uint8_t
from libc.string cimport memset

from .face_colours cimport FaceColours, is_candidate
from .face_sampling cimport (
    CB, CR, LUMA, Plane, column_at, plane_of, require_frame, resample, row_at,
)
from .picture cimport bytes_of, magnitude


cdef enum:
    SIDE = 16  # of a window, in samples
    TILE = 32  # windows along a side of what is sifted at once
    STRIDE = TILE + SIDE
    BITS = 8
    # The first ferns see whole rows of windows, for which the compiler uses vectors.
    ROW_FERNS = 8
    MAX_VOTES = 3000  # of the later ferns in one tile. A face takes about 1000.
    MAX_CANDIDATES = 6  # in one tile
    APART = 4  # samples, between candidates
    SAMPLE_WORK = 2
    ROW_WORK = 260
    VOTE_WORK = 8

ctypedef struct Fern:
    int16_t first[BITS]  # pixels, from the window's corner
    int16_t second[BITS]
    int floor  # a window is turned away when its votes so far add up to less
    int8_t votes[1 << BITS]

ctypedef struct Window:
    int16_t corner, score

WINDOW_SIDE, TILE_SIDE = SIDE, TILE
MAX_START_WORK = STRIDE * STRIDE * SAMPLE_WORK + TILE * ROW_WORK


cdef inline uint8_t answers(const Fern *fern, const uint8_t *corner) noexcept nogil:
    cdef uint8_t code = 0
    cdef int bit
    for bit in range(BITS):
        code |= 1 << bit if corner[fern.first[bit]] > corner[fern.second[bit]] else 0
    return code


cdef inline void vote_on_row(int16_t *scores, const Fern *fern, const uint8_t *row) noexcept nogil:
    cdef uint8_t codes[TILE]
    cdef Py_ssize_t x
    for x in range(TILE):
        codes[x] = answers(fern, row + x)
    for x in range(TILE):
        scores[x] += fern.votes[codes[x]]


cdef class Sieve:
    """Sifts one tile at a time: `start`, `advance` while there is `next_work`, and `centres`."""

    cdef FaceColours colours
    cdef bytearray memory
    cdef Fern *ferns
    cdef int fern_count
    cdef uint8_t samples[STRIDE * STRIDE]
    cdef Window windows[TILE * TILE + 1]  # those still in the running
    cdef int count
    cdef int next_fern, votes
    cdef int x, y, step  # the centre of the tile's first window, and the way to the next

    def __cinit__(self, FaceColours colours not None, ferns):
        cdef int i, bit, first, second
        self.colours, self.fern_count = colours, len(ferns)
        if self.fern_count < ROW_FERNS:
            raise ValueError(f"a sieve needs {ROW_FERNS} ferns")
        self.memory = bytearray(self.fern_count * sizeof(Fern))
        self.ferns = <Fern *>bytes_of(self.memory, len(self.memory))
        for i, fern in enumerate(ferns):
            for bit in range(BITS):
                first, second = fern["pairs"][2 * bit], fern["pairs"][2 * bit + 1]
                self.ferns[i].first[bit] = first // SIDE * STRIDE + first % SIDE
                self.ferns[i].second[bit] = second // SIDE * STRIDE + second % SIDE
            self.ferns[i].floor = fern["floor"]
            self.ferns[i].votes = fern["votes"]

    def start(self, int left, int top, int step, int columns, int rows):
        """Reads a tile and runs the first ferns. Returns the work.

        The first window has its corner at (left, top), and the others follow a step apart, all in
        sixteenths of a pixel.
        """
        require_frame(self.colours.picture)
        if not (0 < columns <= TILE and 0 < rows <= TILE):
            raise ValueError(f"a tile has up to {TILE} windows along a side")
        cdef int y, work = (columns + SIDE) * (rows + SIDE) * SAMPLE_WORK
        cdef Plane luma = plane_of(self.colours.picture, LUMA)
        resample(self.samples, STRIDE, columns + SIDE - 1, rows + SIDE - 1, luma, left, top, step)
        self.x, self.y, self.step = left + SIDE // 2 * step, top + SIDE // 2 * step, step
        self.count, self.next_fern, self.votes = 0, ROW_FERNS, 0
        cdef uint8_t skin[TILE]
        cdef bint has_skin = False
        for y in range(rows):
            if y % 2 == 0:
                has_skin = self.mark_skin(skin, columns, self.y + y * step + step // 2)
            if has_skin:
                self.enter_row(skin, columns, y)
                work += ROW_WORK
        return work

    cdef bint mark_skin(self, uint8_t *skin, int columns, int y) noexcept:
        """By the colour at the windows' centres. Neighbours share one test."""
        cdef Plane blue = plane_of(self.colours.picture, CB)
        cdef Plane red = plane_of(self.colours.picture, CR)
        cdef const uint8_t *cb = row_at(&blue, y)
        cdef const uint8_t *cr = row_at(&red, y)
        cdef int i, at, found = 0
        for i in range(0, columns, 2):
            at = column_at(&blue, self.x + i * self.step + self.step // 2)
            skin[i] = skin[i + 1] = is_candidate(self.colours, cb[at], cr[at])
            found |= skin[i]
        return found

    cdef void enter_row(self, const uint8_t *skin, int columns, int y) noexcept:
        cdef int16_t scores[TILE]
        cdef int i, x, count = self.count, floor = self.ferns[ROW_FERNS - 1].floor
        memset(scores, 0, sizeof(scores))
        for i in range(ROW_FERNS):
            vote_on_row(scores, &self.ferns[i], self.samples + y * STRIDE)
        for x in range(columns):
            self.windows[count] = Window(y * STRIDE + x, scores[x])
            count += skin[x] & (scores[x] >= floor)
        self.count = count

    cdef int fern_work(self) noexcept:
        """A tile full of faces ends early, with its best in the lead."""
        if self.next_fern == self.fern_count or self.votes + self.count > MAX_VOTES:
            return 0
        return self.count * VOTE_WORK

    @property
    def next_work(self):
        return self.fern_work()

    def advance(self, int limit):
        """Runs as many of the later ferns as a limit of work allows. Returns the work."""
        cdef int i, kept, work = 0
        cdef const Fern *fern
        cdef Window window
        while 0 < self.fern_work() <= limit - work:
            work += self.fern_work()
            fern, kept = &self.ferns[self.next_fern], 0
            for i in range(self.count):
                window = self.windows[i]
                window.score += fern.votes[answers(fern, self.samples + window.corner)]
                self.windows[kept] = window
                kept += window.score >= fern.floor
            self.votes += self.count
            self.next_fern, self.count = self.next_fern + 1, kept
        return work

    def centres(self):
        """Of the windows left that have no better one close by, best first."""
        cdef list centres = []
        cdef int i, kept, corner, other
        cdef Window lead
        while self.count and len(centres) < MAX_CANDIDATES:
            lead, kept = self.windows[0], 0
            for i in range(self.count):
                if self.windows[i].score > lead.score:
                    lead = self.windows[i]
            corner = lead.corner
            centres.append(
                (self.x + corner % STRIDE * self.step, self.y + corner // STRIDE * self.step)
            )
            for i in range(self.count):
                other = self.windows[i].corner
                self.windows[kept] = self.windows[i]
                kept += APART <= max(
                    magnitude(other % STRIDE - corner % STRIDE),
                    magnitude(other // STRIDE - corner // STRIDE),
                )
            self.count = kept
        return centres
