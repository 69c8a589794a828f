"""What moves on its own, from the encoder's vectors less the camera's motion."""

from libc.stdint cimport int8_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from .field cimport Motion, motion_of
from .picture cimport Picture, bytes_of, clamp, magnitude


cdef enum:
    REACH = 128  # quarter pixels: faster vectors count as this fast in the median
    MIN_CONTRAST = 12  # in a flatter block any vector fits
    RISE = 48
    FALL = 24
    MIN_CHANGE = 10  # of some pixel: a still block often shares its neighbour's vector
    FEWEST_VOTERS_SHARE = 16
    MAX_OBJECTS = 16
    FAR = 1 << 20

ctypedef struct Area:
    int left, top, right, bottom
    int blocks, across, down, speed  # how many, and the sums of their vectors and lengths

ctypedef struct Plane:  # one component of the camera's motion, in 256ths of a quarter pixel
    int centre, across, down  # at the middle; for each half macroblock right; and down


cdef class OwnMotion:
    """`history` holds a byte for each 8x8 block, which rises while the block keeps moving."""

    cdef Picture picture
    cdef int columns, rows
    cdef Plane camera[2]
    cdef readonly bytearray history
    cdef bytearray vectors  # of each block, when it last moved: two signed bytes
    cdef bytearray voters  # the macroblocks that the camera's motion is fitted to
    cdef bytearray before  # the reduced luma at the last update
    cdef readonly int camera_speed  # in quarter pixels, at the corners

    def __cinit__(self, Picture picture not None):
        self.picture = picture
        self.columns, self.rows = picture.columns, picture.rows
        self.history = bytearray(4 * self.columns * self.rows)
        self.vectors = bytearray(2 * len(self.history))
        self.voters = bytearray(self.columns * self.rows)
        self.before = bytearray(picture.small_width * picture.small_height)

    def forget(self):
        memset(bytes_of(self.history, len(self.history)), 0, len(self.history))

    def fit_camera(self, bytes field):
        """Takes the median for a pan, then fits zoom and roll to the vectors that agree."""
        cdef const Motion *motion = motion_of(field, self.columns * self.rows)
        cdef int axis
        self.choose_voters(motion)
        for axis in range(2):
            self.camera[axis] = Plane(256 * self.median(motion, axis), 0, 0)
        self.refit(motion, 8)
        self.refit(motion, 3)
        self.camera_speed = 0
        for axis in range(2):
            self.camera_speed += (
                magnitude(self.camera[axis].centre)
                + magnitude(self.camera[axis].across) * self.columns
                + magnitude(self.camera[axis].down) * self.rows
            ) >> 8

    cdef void choose_voters(self, const Motion *motion) noexcept:
        """Sky, water and walls take any vector, so they vote only if there is little else."""
        cdef uint8_t *voters = <uint8_t *><char *>self.voters
        cdef int at, count = self.columns * self.rows, detailed = 0
        for at in range(count):
            voters[at] = not motion[at].is_intra and self.is_credible(
                at % self.columns * 16 + 4, at // self.columns * 16 + 4, NULL
            )
            detailed += voters[at]
        for at in range(count if detailed < count // FEWEST_VOTERS_SHARE else 0):
            voters[at] = not motion[at].is_intra

    cdef int median(self, const Motion *motion, int axis) noexcept:
        cdef int counts[2 * REACH + 1]
        cdef int at, total = 0, passed = 0
        cdef const uint8_t *voters = <uint8_t *><char *>self.voters
        memset(counts, 0, sizeof(counts))
        for at in range(self.columns * self.rows):
            if voters[at]:
                counts[clamp(motion[at].vectors[0][axis], -REACH, REACH) + REACH] += 1
                total += 1
        for at in range(2 * REACH + 1):
            passed += counts[at]
            if 2 * passed > total:
                return at - REACH
        return 0

    cdef inline int error(self, int vector, int axis, int x, int y) noexcept:
        cdef Plane *plane = &self.camera[axis]
        return 256 * vector - plane.centre - plane.across * x - plane.down * y

    cdef void refit(self, const Motion *motion, int tolerance) noexcept:
        """One step of least squares. The rim alone votes, as the subject fills the middle."""
        cdef int64_t sums[2][3]
        cdef int64_t across = 1, down = 1
        cdef int column, row, x, y, axis, count = 1
        cdef int errors[2]
        cdef const Motion *block
        cdef const uint8_t *voters = <uint8_t *><char *>self.voters
        memset(sums, 0, sizeof(sums))
        for row in range(self.rows):
            y = 2 * row + 1 - self.rows
            for column in range(self.columns):
                x = 2 * column + 1 - self.columns
                block = &motion[row * self.columns + column]
                if 2 * magnitude(x) < self.columns and 2 * magnitude(y) < self.rows:
                    continue
                if not voters[row * self.columns + column]:
                    continue
                for axis in range(2):
                    errors[axis] = self.error(block.vectors[0][axis], axis, x, y)
                if magnitude(errors[0]) + magnitude(errors[1]) > 256 * tolerance:
                    continue
                count, across, down = count + 1, across + x * x, down + y * y
                for axis in range(2):
                    sums[axis][0] += errors[axis]
                    sums[axis][1] += errors[axis] * x
                    sums[axis][2] += errors[axis] * y
        for axis in range(2):
            self.camera[axis].centre += sums[axis][0] // count
            self.camera[axis].across += sums[axis][1] // across
            self.camera[axis].down += sums[axis][2] // down

    def update(self, bytes field, int frames):
        """Raises the history of blocks that differ from the camera, and lowers the rest.

        `frames` have passed since the last update.
        """
        cdef const Motion *block = motion_of(field, self.columns * self.rows)
        cdef uint8_t *history = bytes_of(self.history, 4 * self.columns * self.rows)
        cdef int8_t *vectors = <int8_t *>bytes_of(self.vectors, 2 * len(self.history))
        cdef uint8_t *before = bytes_of(self.before, len(self.before))
        cdef int column, row, part, x, y, at, camera_x, camera_y, speed, needed
        cdef int rise = RISE * clamp(frames, 1, 2), fall = FALL * clamp(frames, 1, 4)
        for row in range(self.rows):
            for column in range(self.columns):
                x, y = 2 * column + 1 - self.columns, 2 * row + 1 - self.rows
                camera_x, camera_y = self.error(0, 0, x, y), self.error(0, 1, x, y)
                # A fit errs more when it is fast, and most where it is fastest.
                needed = 128 + 32 * self.camera_speed
                needed += 3 * (magnitude(camera_x) + magnitude(camera_y)) >> 3
                for part in range(0 if block.is_intra else 4):
                    x, y = 2 * column + (part & 1), 2 * row + (part >> 1)
                    at = y * 2 * self.columns + x
                    speed = magnitude(256 * block.vectors[part][0] + camera_x)
                    speed += magnitude(256 * block.vectors[part][1] + camera_y)
                    if speed >= needed and self.is_credible(8 * x, 8 * y, before):
                        history[at] = min(history[at] + rise, 255)
                        vectors[2 * at] = clamp(block.vectors[part][0], -127, 127)
                        vectors[2 * at + 1] = clamp(block.vectors[part][1], -127, 127)
                    else:
                        history[at] = max(history[at] - fall, 0)
                block += 1
        memcpy(before, self.picture.y, len(self.before))

    cdef bint is_credible(self, int left, int top, const uint8_t *before) noexcept:
        """Whether a block changed, and has detail both ways: along an edge any vector fits."""
        cdef int step = self.picture.step, pitch = self.picture.small_width
        cdef int x, y, at, across = 0, down = 0, change = 0
        cdef const uint8_t *luma = self.picture.y
        for y in range(top // step, min((top + 7) // step + 1, self.picture.small_height - 1)):
            for x in range(left // step, min((left + 7) // step + 1, pitch - 1)):
                at = y * pitch + x
                across = max(across, magnitude(luma[at + 1] - luma[at]))
                down = max(down, magnitude(luma[at + pitch] - luma[at]))
                change = max(change, magnitude(luma[at] - before[at]) if before else 255)
        return min(across, down) >= MIN_CONTRAST and change >= MIN_CHANGE

    def share_out(self, list boxes not None, int threshold):
        """Gives each persistent block to the nearest of some (x, y, width, height) in pixels.

        Returns a claim or None for each, and a map of the blocks left over. A claim is the box
        around the blocks, their mean motion across and down, their mean speed and their number.
        """
        cdef int count = min(len(boxes), MAX_OBJECTS), i, x, y
        cdef bytearray rest = bytearray(self.history)
        cdef uint8_t *blocks = bytes_of(rest, len(self.history))
        cdef Area known[MAX_OBJECTS]
        cdef Area found[MAX_OBJECTS]
        for i in range(count):
            x, y, width, height = boxes[i]
            known[i] = Area(x, y, x + width, y + height, 0, 0, 0, 0)
            found[i] = Area(FAR, FAR, 0, 0, 0, 0, 0, 0)
        self.claim(blocks, threshold, known, found, count, 0)
        # A box widens only from its own blocks on, so that it does not swallow a neighbour.
        for i in range(count):
            if found[i].blocks:
                known[i].left, known[i].right = found[i].left, found[i].right
        self.claim(blocks, threshold, known, found, count, 8)
        return [as_claim(found[i]) for i in range(count)], rest

    cdef void claim(
        self, uint8_t *blocks, int threshold, const Area *known, Area *found, int count, int reach
    ) noexcept:
        cdef const int8_t *vectors = <int8_t *><char *>self.vectors
        cdef int at, owner, x, y, pitch = 2 * self.columns
        cdef Area *area
        for at in range(2 * pitch * self.rows if count else 0):
            if blocks[at] < threshold:
                continue
            x, y = at % pitch * 8, at // pitch * 8
            owner = nearest(known, count, x + 4, y + 4, reach)
            if owner >= 0:
                blocks[at], area = 0, &found[owner]
                area[0] = Area(
                    min(area.left, x), min(area.top, y),
                    max(area.right, x + 8), max(area.bottom, y + 8),
                    area.blocks + 1, area.across + vectors[2 * at], area.down + vectors[2 * at + 1],
                    area.speed + magnitude(vectors[2 * at]) + magnitude(vectors[2 * at + 1]),
                )


cdef int nearest(const Area *areas, int count, int x, int y, int reach) noexcept:
    """The area that a point is deepest in, or else nearest to; -1 if none is within reach."""
    cdef int i, across, down, best = FAR, chosen = -1
    for i in range(count):
        across = max(areas[i].left - x, x - areas[i].right)
        down = max(areas[i].top - y, y - areas[i].bottom)
        if across < reach and down < 16 and 2 * across + max(down, 0) < best:
            best, chosen = 2 * across + max(down, 0), i
    return chosen


cdef object as_claim(Area area):
    if not area.right:
        return None
    box = area.left, area.top, area.right - area.left, area.bottom - area.top
    cdef int count = area.blocks
    return box, -area.across // count, -area.down // count, area.speed // count, count
