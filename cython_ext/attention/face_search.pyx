"""Slides a template of a face over the reduced picture, at every size and three tilts."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from .face_measures cimport (
    ACROSS, BRIDGE, CB, CHANNELS, CR, DOWN, EYE_LUMA, INSIDE, LEFT_CHEEK, LEFT_EYE, LUMA,
    LUMA_SQUARED, MEASURES, PARTS, RIGHT_CHEEK, RIGHT_EYE, SKIN, Means, Sums, measure,
)
from .face_template cimport Part, area, is_darker, lay_out, total
from .picture cimport Colours, Picture, bytes_of, clamp, magnitude, may_be_skin


cdef enum:
    SMALLEST = 12  # reduced pixels; in less, an eye is under two pixels high
    MAX_SIZES = 32
    TILTS = 3
    TILT = 17  # the sine of 15 degrees, in 64ths
    NO_FACE = -1000000
    MAX_CLIMB = 5
    MAX_GLANCE = 4096  # the widest reduced picture
    GLANCE_WORK = 8  # a column of a row of windows
    EYES_WORK = 40
    MEASURE_WORK = 400

CLIMB_WORK = (MAX_CLIMB * 8 + TILTS) * MEASURE_WORK  # the most that `climb` can cost


cdef class FaceSearch:
    """Searches one area of one frame, and keeps its sums so that it can go on in later frames.

    A window is (x, y, size) in reduced pixels.
    """

    cdef Picture picture
    cdef bytearray memory
    cdef Sums *sums  # sums[y * stride + x] covers the area above and left of (x, y)
    cdef uint32_t *luma_sums  # copies of two channels, packed for a glance along a row
    cdef uint32_t *skin_sums
    cdef uint8_t *tilts  # for each window of a row, a bit for each tilt that is worth a look
    cdef int left, top, width, height, stride
    cdef int sizes[MAX_SIZES]
    cdef int size_count
    cdef Part parts[MAX_SIZES][TILTS][PARTS]
    cdef uint32_t inverse[256]
    cdef int enough[MEASURES]
    cdef int weights[MEASURES]
    cdef int measures[MEASURES]
    cdef int next_size, next_x, next_y
    cdef readonly int least_work  # that `scan` needs to get any further
    cdef readonly int work  # of the last `scan` or `climb`

    def __cinit__(self, Picture picture not None, model):
        cdef int i, size = SMALLEST
        self.picture = picture
        self.memory = bytearray()
        self.least_work = GLANCE_WORK * picture.small_width + TILTS * (EYES_WORK + MEASURE_WORK)
        for i in range(MEASURES):
            self.enough[i], self.weights[i] = model[i]
        for i in range(256):
            self.inverse[i] = (64 << 8) // (max(i - 16, 0) + 16)
        while size <= min(picture.small_width, picture.small_height, 200):
            self.sizes[self.size_count] = size
            for i in range(TILTS):
                lay_out(self.parts[self.size_count][i], size, (i - 1) * TILT)
            self.size_count += 1
            size += (size + 4) // 8

    def choose_area(self, int left, int top, int right, int bottom):
        """Starts anew on a part of the picture. Returns its width and height."""
        self.left = clamp(left, 0, self.picture.small_width - 1)
        self.top = clamp(top, 0, self.picture.small_height - 1)
        self.width = clamp(right, self.left + 1, self.picture.small_width) - self.left
        self.height = clamp(bottom, self.top + 1, self.picture.small_height) - self.top
        self.stride = self.width + 1
        cdef Py_ssize_t count = self.stride * (self.height + 1)
        cdef Py_ssize_t needed = count * (sizeof(Sums) + 2 * sizeof(uint32_t)) + self.stride
        if len(self.memory) < needed:
            self.memory = bytearray(needed)
        self.sums = <Sums *>bytes_of(self.memory, len(self.memory))
        self.luma_sums = <uint32_t *>(self.sums + count)
        self.skin_sums = self.luma_sums + count
        self.tilts = <uint8_t *>(self.skin_sums + count)
        memset(self.sums, 0, self.stride * sizeof(Sums))
        memset(self.luma_sums, 0, self.stride * sizeof(uint32_t))
        memset(self.skin_sums, 0, self.stride * sizeof(uint32_t))
        self.next_size, self.next_x, self.next_y = self.size_count - 1, 0, 0
        return self.width, self.height

    def sum_rows(self, int first, int count):
        """Reads rows of the area from the picture. All must be read, in order, before a search."""
        cdef int row
        for row in range(max(first, 0), min(first + count, self.height)):
            self.read_row(row)
            self.accumulate(row)

    cdef void read_row(self, int row) noexcept:
        cdef Picture picture = self.picture
        cdef int x, at, value, up, down, before, after, low, high, pitch = picture.small_width
        cdef int y = self.top + row, left = self.left
        cdef Colours skin[2]
        skin[0], skin[1] = picture.skin[0], picture.skin[1]
        cdef const uint8_t *here = picture.y + y * pitch
        cdef const uint8_t *above = here - pitch if y else here
        cdef const uint8_t *below = here + pitch if y + 1 < picture.small_height else here
        cdef const uint8_t *cb = picture.cb + y * pitch
        cdef const uint8_t *cr = picture.cr + y * pitch
        cdef Sums *out = self.sums + (row + 1) * self.stride + 1
        for x in range(self.width):
            at = left + x
            value, up, down = here[at], above[at], below[at]
            before, after = here[at - (at > 0)], here[at + (at + 1 < pitch)]
            low, high = min(before, after, value, up, down), max(before, after, value, up, down)
            out[x].of[LUMA] = value
            out[x].of[LUMA_SQUARED] = value * value >> 4
            out[x].of[CB] = cb[at]
            out[x].of[CR] = cr[at]
            out[x].of[SKIN] = may_be_skin(skin, cb[at], cr[at])
            # Hsu's dilation over erosion, less the 1 that flat skin gives.
            out[x].of[EYE_LUMA] = (high - low) * self.inverse[low] >> 8
            out[x].of[ACROSS] = magnitude(after - before)
            out[x].of[DOWN] = magnitude(down - up)

    cdef void accumulate(self, int row) noexcept:
        """Turns a row's values into sums."""
        cdef Py_ssize_t x, channel, start = (row + 1) * self.stride
        cdef Sums *out = self.sums + start
        cdef const Sums *upper = out - self.stride
        cdef uint32_t *luma = self.luma_sums + start
        cdef uint32_t *skin = self.skin_sums + start
        cdef Sums run, sums
        memset(&run, 0, sizeof(Sums))
        out[0] = run
        for x in range(self.stride):
            for channel in range(CHANNELS):
                run.of[channel] += out[x].of[channel]
                sums.of[channel] = upper[x].of[channel] + run.of[channel]
            out[x] = sums
            luma[x], skin[x] = sums.of[LUMA], sums.of[SKIN]

    cdef inline int mean(self, const Part *part, int x, int y, int channel) noexcept:
        """For the parts inside the window, which need no clipping."""
        cdef const Sums *upper = self.sums + (y + part.top) * self.stride + x
        cdef const Sums *lower = self.sums + (y + part.bottom) * self.stride + x
        return <uint64_t><uint32_t>(
            lower[part.right].of[channel] - lower[part.left].of[channel]
            - upper[part.right].of[channel] + upper[part.left].of[channel]
        ) * part.inverse_area >> 20

    cdef void all_means(self, Means *out, const Part *part, int x, int y) noexcept:
        """A part that sticks out of the area is moved back into it."""
        x = clamp(x, -part.left, self.width - part.right)
        y = clamp(y, -part.top, self.height - part.bottom)
        cdef int channel
        for channel in range(CHANNELS):
            out.of[channel] = self.mean(part, x, y, channel)

    cdef void glance(self, int size, int y) noexcept:
        """Marks the windows of a row that are mostly skin, with both eyes darker than cheeks."""
        cdef Py_ssize_t x, stride = self.stride, count = self.width - self.sizes[size] + 1
        cdef const uint32_t *luma = self.luma_sums + y * stride
        cdef const uint32_t *skin = self.skin_sums + y * stride
        cdef uint8_t[MAX_GLANCE] marks
        cdef Part inside = self.parts[size][1][INSIDE]
        cdef Part[4] parts
        cdef int tilt, i, black, enough = area(&inside) * 5 // 8
        cdef uint8_t any_skin = 0
        count = min(count, <Py_ssize_t>MAX_GLANCE)
        for x in range(count):
            marks[x] = total(skin + x, stride, &inside) >= enough
            any_skin |= marks[x]
        for tilt in range(TILTS if any_skin else 0):
            for i in range(4):
                parts[i] = self.parts[size][tilt][i]
            black = 16 * area(&parts[LEFT_EYE])
            for x in range(count):
                marks[x] |= (2 << tilt) if (
                    is_darker(luma + x, stride, &parts[LEFT_EYE], &parts[LEFT_CHEEK], black)
                    & is_darker(luma + x, stride, &parts[RIGHT_EYE], &parts[RIGHT_CHEEK], black)
                ) else 0
        for x in range(count):
            self.tilts[x] = marks[x] >> 1 if marks[x] & 1 else 0

    cdef inline bint has_eyes(self, const Part *parts, int x, int y) noexcept:
        """Whether two spots are darker than the bridge, and stand out in the eye map."""
        cdef int left = self.mean(&parts[LEFT_EYE], x, y, LUMA)
        cdef int right = self.mean(&parts[RIGHT_EYE], x, y, LUMA)
        if 2 * self.mean(&parts[BRIDGE], x, y, LUMA) <= left + right:
            return False
        left = self.mean(&parts[LEFT_EYE], x, y, EYE_LUMA)
        right = self.mean(&parts[RIGHT_EYE], x, y, EYE_LUMA)
        return 2 * min(left, right) > max(
            left, right,
            self.mean(&parts[LEFT_CHEEK], x, y, EYE_LUMA)
            + self.mean(&parts[RIGHT_CHEEK], x, y, EYE_LUMA),
        )

    cdef int score(self, int x, int y, int size, int tilt) noexcept:
        """Zero for a window that falls short of a typical face in nothing, else less."""
        if not (0 <= size < self.size_count and 0 <= tilt < TILTS):
            return NO_FACE
        if min(x, y, self.width - self.sizes[size] - x, self.height - self.sizes[size] - y) < 0:
            return NO_FACE
        cdef Means means[PARTS]
        cdef int i, penalty = 0
        self.work += MEASURE_WORK
        for i in range(PARTS):
            self.all_means(&means[i], &self.parts[size][tilt][i], x, y)
        measure(self.measures, means)
        for i in range(MEASURES):
            penalty += self.weights[i] * min(self.measures[i] - self.enough[i], 0)
        return penalty >> 4

    def scan(self, int work_limit, int threshold, list found not None, bint with_measures=False):
        """Adds (score, x, y, size) of likely windows to `found`. Returns whether it has ended."""
        cdef int size, stride, tilt, score, x, y
        self.work = 0
        while self.next_size >= 0:
            size, y = self.sizes[self.next_size], self.next_y
            stride = (size + 4) // 8
            if y + size > self.height or size > self.width:
                self.next_size, self.next_y = self.next_size - 1, 0
                continue
            if self.work + self.least_work > work_limit:
                return False
            self.work += GLANCE_WORK * self.width
            self.glance(self.next_size, y)
            x = self.next_x
            while x <= min(self.width - size, MAX_GLANCE - 1):
                if self.tilts[x] and self.work + TILTS * (EYES_WORK + MEASURE_WORK) > work_limit:
                    self.next_x = x
                    return False
                for tilt in range(TILTS if self.tilts[x] else 0):
                    if not self.tilts[x] >> tilt & 1:
                        continue
                    self.work += EYES_WORK
                    if not self.has_eyes(self.parts[self.next_size][tilt], x, y):
                        continue
                    score = self.score(x, y, self.next_size, tilt)
                    if score >= threshold:
                        window = (score, self.left + x, self.top + y, size)
                        found.append((*window, self.measures) if with_measures else window)
                x += stride
            self.next_x, self.next_y = 0, y + stride
        return True

    def climb(self, int x, int y, int side):
        """(score, x, y, size) of the best window that small steps reach from the one given."""
        cdef int size = 0, tilt = 1, best = NO_FACE, i, _round, score, chosen, move
        cdef int[4] at
        cdef int[8][4] near
        self.work = 0
        if not self.size_count:
            return best, x, y, side
        while size + 1 < self.size_count and self.sizes[size] + self.sizes[size + 1] < 2 * side:
            size += 1
        x = clamp(x - self.left + (side - self.sizes[size]) // 2, 0, self.width - self.sizes[size])
        y = clamp(y - self.top + (side - self.sizes[size]) // 2, 0, self.height - self.sizes[size])
        for i in range(TILTS):
            score = self.score(x, y, size, i)
            if score > best:
                best, tilt = score, i
        at[:] = [x, y, size, tilt]
        for _round in range(MAX_CLIMB):
            chosen = -1
            for move in range(8):
                self.neighbour(near[move], at, move)
                score = self.score(near[move][0], near[move][1], near[move][2], near[move][3])
                if score > best:
                    best, chosen = score, move
            if chosen < 0:
                break
            for i in range(4):
                at[i] = near[chosen][i]
        return best, self.left + at[0], self.top + at[1], self.sizes[at[2]]

    cdef void neighbour(self, int *out, const int *at, int move) noexcept:
        """One step either way in x, y, size or tilt. A new size keeps the eyes in place."""
        cdef int i, axis = move >> 1, side = self.sizes[at[2]], growth
        for i in range(4):
            out[i] = at[i]
        out[axis] += (1 if move & 1 else -1) * ((side + 8) // 16 if axis < 2 else 1)
        if axis == 2 and 0 <= out[2] < self.size_count:
            growth = self.sizes[out[2]] - side
            out[0] -= growth // 2
            out[1] -= growth // 3
