"""CAMSHIFT: follows a face by its colours from one frame to the next."""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from .face_sampling cimport CB, CR, LUMA, Plane, pixel_at, plane_of, require_frame, resample
from .picture cimport Picture, clamp, magnitude, square_root


cdef enum:
    BINS = 16 * 16 * 4  # Cb and Cr around the face's own, by four bands of luma
    SAMPLES = 16  # along a window's side
    MAX_SHIFTS = 3
    THUMB = 12  # pixels along the side of the face's thumbnail
    MAX_NUDGES = 4
    REACH = 20  # of a wide search each way, in the thumbnail's pixels: more than a face's side
    WIDE = THUMB + 2 * REACH
    NOISE = 2 * THUMB * THUMB  # a mismatch that means nothing

ctypedef struct Moments:
    int mass  # the mean likelihood, of 255 * 16
    int x, y  # the centroid

FOLLOW_WORK = 5500
WIDE_WORK = 11000  # more, for a face that needs a wide search
LEARN_WORK = 8000


cdef class Camshift:
    """A square window. Its centre and side are in sixteenths of a pixel."""

    cdef Picture picture
    cdef Plane planes[3]  # of the frame in hand
    cdef readonly int x, y, side
    cdef uint8_t likelihood[BINS]
    cdef int cb, cr, luma  # the face's means
    cdef Moments learnt  # with the centroid taken from the window's centre
    cdef int learnt_side
    cdef uint8_t thumbnail[THUMB * THUMB]
    cdef int usual_mismatch
    cdef int dx, dy  # the last move
    cdef readonly bint searched_wide, has_changed  # in the last `follow`

    def __cinit__(self, Picture picture not None):
        self.picture = picture

    cdef take_frame(self):
        require_frame(self.picture)
        cdef int which
        for which in range(3):
            self.planes[which] = plane_of(self.picture, which)

    cdef inline int bin(self, int x, int y) noexcept:
        cdef int luma = 4 * pixel_at(&self.planes[LUMA], x, y), mean = self.luma
        cdef int band = (luma > 2 * mean) + (luma > 3 * mean) + (luma > 6 * mean)
        cdef int cb = clamp((pixel_at(&self.planes[CB], x, y) - self.cb + 32) >> 2, 0, 15)
        cdef int cr = clamp((pixel_at(&self.planes[CR], x, y) - self.cr + 16) >> 1, 0, 15)
        return (cb * 16 + cr) * 4 + band

    def learn(self, int x, int y, int side):
        """Puts the window on a face, and takes the colours that tell it from what is around."""
        cdef short inside[BINS]
        cdef short around[BINS]
        cdef int i, j, at, across, down, cb = 0, cr = 0, luma = 0
        self.take_frame()
        self.x, self.y, self.side = x, y, max(side, 16)
        for j in range(-4, 4):
            for i in range(-4, 4):
                across, down = x + (2 * i + 1) * side // 24, y + (2 * j + 1) * side // 24
                luma += pixel_at(&self.planes[LUMA], across, down)
                cb += pixel_at(&self.planes[CB], across, down)
                cr += pixel_at(&self.planes[CR], across, down)
        self.luma, self.cb, self.cr = luma >> 6, cb >> 6, cr >> 6
        memset(inside, 0, sizeof(inside))
        memset(around, 0, sizeof(around))
        for j in range(-15, 16):
            for i in range(-15, 16):
                at = self.bin(x + i * side // 18, y + j * side // 18)
                if 3 * i * i + 2 * j * j <= 150:
                    inside[at] += 1
                elif 3 * i * i + 2 * j * j > 280:
                    around[at] += 1
        for i in range(BINS):
            self.likelihood[i] = 255 * inside[i] // (inside[i] + around[i] + 1) if inside[i] else 0
        self.learnt = self.moments()
        self.learnt.x -= x
        self.learnt.y -= y
        self.learnt_side = self.side
        self.sample(self.thumbnail, x, y)

    cdef Moments moments(self) noexcept:
        """Of the back-projection, over the window and an eighth more on each side."""
        cdef int i, j, value, mass = 0, across = 0, down = 0, span = self.side * 5 // 4
        cdef int left = self.x - span // 2 + span // (2 * SAMPLES)
        cdef int top = self.y - span // 2 + span // (2 * SAMPLES)
        for j in range(SAMPLES):
            for i in range(SAMPLES):
                value = self.likelihood[
                    self.bin(left + i * span // SAMPLES, top + j * span // SAMPLES)
                ]
                mass += value
                across += value * i
                down += value * j
        if not mass:
            return Moments(0, self.x, self.y)
        return Moments(
            16 * mass // (SAMPLES * SAMPLES),
            left + 64 * across // mass * span // (64 * SAMPLES),
            top + 64 * down // mass * span // (64 * SAMPLES),
        )

    def follow(self):
        """Moves to the centroid until it rests. Returns the percentage of the face still seen."""
        cdef Moments now
        cdef int _shift, dx, dy, seen, side, from_x = self.x, from_y = self.y
        self.take_frame()
        self.x, self.y = self.x + self.dx, self.y + self.dy
        for _shift in range(MAX_SHIFTS):
            now = self.moments()
            dx, dy = now.x - self.learnt.x - self.x, now.y - self.learnt.y - self.y
            self.x = clamp(self.x + dx, 0, 16 * self.picture.width)
            self.y = clamp(self.y + dy, 0, 16 * self.picture.height)
            if 32 * (magnitude(dx) + magnitude(dy)) < self.side:
                break
        self.settle(from_x, from_y)
        if self.searched_wide:
            now = self.moments()
        seen = min(100 * now.mass // max(self.learnt.mass, 1), 400)
        # The zeroth moment gives the size. A hand or a neck can swell it, so it acts slowly.
        side = self.side * square_root(100 * seen) // 100
        self.side = clamp(
            (15 * self.side + side + 8) // 16, self.learnt_side * 4 // 5, self.learnt_side * 5 // 4
        )
        return seen

    cdef void settle(self, int from_x, int from_y) noexcept:
        """Colour cannot tell a face from its neck, so the thumbnail has the last word."""
        cdef uint8_t pixels[THUMB * THUMB]
        cdef int i, best = self.mismatch(self.x, self.y)
        best = self.try_place(from_x + self.dx, from_y + self.dy, best)
        best = self.nudge(self.try_place(from_x, from_y, best))
        self.searched_wide = best > 3 * self.usual_mismatch // 2 + NOISE
        if self.searched_wide:
            best = self.nudge(self.search_wide(from_x + self.dx // 2, from_y + self.dy // 2, best))
        self.has_changed = best > 2 * self.usual_mismatch + 3 * NOISE
        self.usual_mismatch = (3 * self.usual_mismatch + best) // 4
        self.x = clamp(self.x, 0, 16 * self.picture.width)
        self.y = clamp(self.y, 0, 16 * self.picture.height)
        self.dx, self.dy = self.x - from_x, self.y - from_y
        self.sample(pixels, self.x, self.y)
        for i in range(THUMB * THUMB):
            self.thumbnail[i] = (3 * self.thumbnail[i] + pixels[i] + 2) >> 2

    cdef int try_place(self, int x, int y, int best) noexcept:
        """Moves there if it matches no worse than `best`. Returns the lesser mismatch."""
        cdef int cost = self.mismatch(x, y)
        if cost > best:
            return best
        self.x, self.y = x, y
        return cost

    cdef int nudge(self, int best) noexcept:
        cdef int i, _nudge, x, y, before, step = max(self.side // 24, 16)
        for _nudge in range(MAX_NUDGES):
            x, y, before = self.x, self.y, best
            for i in range(4):
                best = self.try_place(
                    x + step * ((i == 0) - (i == 1)), y + step * ((i == 2) - (i == 3)), best
                )
            if best == before:
                self.x, self.y = x, y
                break
        return best

    cdef int search_wide(self, int x, int y, int best) noexcept:
        """Mean shift cannot reach a face that has left its window, as a small one soon does."""
        cdef uint8_t pixels[WIDE * WIDE]
        cdef uint8_t strip[WIDE * THUMB]  # a thumbnail's width, so that each match is one run
        cdef int i, left, top, cost, step = self.side >> 4, half = WIDE // 2 * step
        cdef int bar = 3 * best // 4  # among so many places, one is a little better by chance
        resample(pixels, WIDE, WIDE, WIDE, self.planes[LUMA], x - half, y - half, step)
        for left in range(0, 2 * REACH + 1, 2):
            for i in range(WIDE):
                memcpy(strip + i * THUMB, pixels + i * WIDE + left, THUMB)
            for top in range(0, 2 * REACH + 1, 2):
                cost = 0
                for i in range(THUMB * THUMB):
                    cost += abs(strip[top * THUMB + i] - self.thumbnail[i])
                if cost < bar:
                    best = bar = cost
                    self.x, self.y = x + (left - REACH) * step, y + (top - REACH) * step
        return best

    cdef int mismatch(self, int x, int y) noexcept:
        cdef uint8_t pixels[THUMB * THUMB]
        cdef int i, total = 0
        self.sample(pixels, x, y)
        for i in range(THUMB * THUMB):
            total += magnitude(pixels[i] - self.thumbnail[i])
        return total

    cdef void sample(self, uint8_t *out, int x, int y) noexcept:
        """The luma of the window's middle three quarters, were it centred here."""
        cdef int step = self.side >> 4, half = THUMB // 2 * step
        resample(out, THUMB, THUMB, THUMB, self.planes[LUMA], x - half, y - half, step)
