"""What moves on its own, from the encoder's vectors less the camera's motion."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from .field cimport Motion, motion_of
from .picture cimport Picture, bytes_of, clamp, magnitude


cdef enum:
    REACH = 128  # quarter pixels: faster vectors count as this fast in the median
    MIN_SPEED = 2  # quarter pixels: less is noise
    MIN_CONTRAST = 12  # in a flatter block any vector fits
    RISE = 48
    FALL = 16

ctypedef struct Plane:  # one component of the camera's motion, in 256ths of a quarter pixel
    int centre, across, down  # at the middle; for each half macroblock right; and down


cdef class OwnMotion:
    """`history` holds a byte for each 8x8 block, which rises while the block keeps moving."""

    cdef Picture picture
    cdef int columns, rows
    cdef Plane camera[2]
    cdef readonly bytearray history
    cdef readonly int camera_speed  # in quarter pixels, at the corners

    def __cinit__(self, Picture picture not None):
        self.picture = picture
        self.columns, self.rows = picture.columns, picture.rows
        self.history = bytearray(4 * self.columns * self.rows)

    def forget(self):
        memset(bytes_of(self.history, len(self.history)), 0, len(self.history))

    def fit_camera(self, bytes field):
        """Takes the median for a pan, then fits zoom and roll to the vectors that agree."""
        cdef const Motion *motion = motion_of(field, self.columns * self.rows)
        cdef int axis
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

    cdef int median(self, const Motion *motion, int axis) noexcept:
        cdef int counts[2 * REACH + 1]
        cdef int at, total = 0, passed = 0
        memset(counts, 0, sizeof(counts))
        for at in range(self.columns * self.rows):
            if not motion[at].is_intra:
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
        memset(sums, 0, sizeof(sums))
        for row in range(self.rows):
            y = 2 * row + 1 - self.rows
            for column in range(self.columns):
                x = 2 * column + 1 - self.columns
                block = &motion[row * self.columns + column]
                if 2 * magnitude(x) < self.columns and 2 * magnitude(y) < self.rows:
                    continue
                for axis in range(2):
                    errors[axis] = self.error(block.vectors[0][axis], axis, x, y)
                if block.is_intra or magnitude(errors[0]) + magnitude(errors[1]) > 256 * tolerance:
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

    def update(self, bytes field):
        """Raises the history of blocks that differ from the camera, and lowers the rest."""
        cdef const Motion *block = motion_of(field, self.columns * self.rows)
        cdef uint8_t *history = bytes_of(self.history, 4 * self.columns * self.rows)
        cdef int column, row, part, x, y, at, camera_x, camera_y, speed
        cdef int needed = 256 * MIN_SPEED - 128 + 128 * self.camera_speed
        if not self.picture.luma:
            raise ValueError("no frame is shown")
        for row in range(self.rows):
            for column in range(self.columns):
                x, y = 2 * column + 1 - self.columns, 2 * row + 1 - self.rows
                camera_x, camera_y = self.error(0, 0, x, y), self.error(0, 1, x, y)
                for part in range(0 if block.is_intra else 4):
                    x, y = 2 * column + (part & 1), 2 * row + (part >> 1)
                    at = y * 2 * self.columns + x
                    speed = magnitude(256 * block.vectors[part][0] + camera_x)
                    speed += magnitude(256 * block.vectors[part][1] + camera_y)
                    if speed >= needed and self.contrast(8 * x, 8 * y) >= MIN_CONTRAST:
                        history[at] = min(history[at] + RISE, 255)
                    else:
                        history[at] = max(history[at] - FALL, 0)
                block += 1

    cdef int contrast(self, int x, int y) noexcept:
        """The lesser of a block's ranges across and down: along an edge, too, any vector fits."""
        cdef int pitch = self.picture.width
        if x + 8 > pitch or y + 8 > self.picture.height:
            return 0
        cdef const uint8_t *p = self.picture.luma + y * pitch + x
        cdef int i, across = 0, down = 0
        for i in (1, 6):
            across = max(across, spread(p[i * pitch], p[i * pitch + 4], p[i * pitch + 7]))
            down = max(down, spread(p[i], p[4 * pitch + i], p[7 * pitch + i]))
        return min(across, down)


cdef inline int spread(int first, int second, int third) noexcept nogil:
    return max(first, second, third) - min(first, second, third)
