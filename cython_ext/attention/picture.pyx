"""The frame as the detectors see it: a reduced copy, the light that it was taken in, its skin."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

cdef enum:
    # The reduced picture has about as many pixels as 88x72, where a face a sixth of the height
    # still shows its eyes. High definition has wider views, and time for more.
    SMALL_SIDE = 79
    SMALL_SIDE_HD = 220
    HD_SIDE = 900
    MAX_CAST = 20  # a mean colour further from grey belongs to the scene, not to the light
    FULL_BRIGHTNESS = 190  # above black, of the brightest fiftieth of a well-lit picture
    MAX_GAIN = 4 * 16
    DARKEST_SKIN = 24  # above black; anything darker has no colour to speak of
    MIN_SPREAD = 3  # in chroma levels: camera noise

# Skin's colours, as distances from grey. A face draws the picture's mean towards itself, so
# against that mean they start nearer.
cdef Colours CHAI_NGAN = Colours(77 - 128, 127 - 128, 133 - 128, 173 - 128)
cdef Colours AGAINST_MEAN = Colours(-60, 3, 3, 60)


cdef Colours dimmed(Colours colours, int grey_cb, int grey_cr, int gain) noexcept:
    """Dim skin is nearer to grey. The far limits stay, as some cameras keep its saturation."""
    return Colours(
        grey_cb + colours.low_cb, grey_cb + 16 * colours.high_cb // gain,
        grey_cr + (16 * colours.low_cr + gain - 1) // gain, grey_cr + colours.high_cr,
    )


cdef inline void shrink_luma(
    uint8_t *out, const uint8_t *upper, const uint8_t *lower, Py_ssize_t count, Py_ssize_t step
) noexcept nogil:
    cdef Py_ssize_t x, left = step // 4, right = left + step // 2
    for x in range(count):
        out[x] = (
            upper[x * step + left] + upper[x * step + right]
            + lower[x * step + left] + lower[x * step + right] + 2
        ) >> 2


cdef inline void shrink_chroma(
    uint8_t *out, const uint8_t *row, Py_ssize_t count, Py_ssize_t step
) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(count):
        out[x] = row[x * step + step // 2]


cdef inline void shrink(Picture picture, Py_ssize_t step) noexcept:
    cdef Py_ssize_t row, at, width = picture.width, count = picture.small_width
    cdef const uint8_t *cb = picture.luma + width * picture.height
    cdef const uint8_t *cr = cb + width * picture.height // 4
    cdef const uint8_t *upper
    for row in range(picture.small_height):
        upper = picture.luma + (row * step + step // 4) * width
        shrink_luma(picture.y + row * count, upper, upper + step // 2 * width, count, step)
        at = (row * (step // 2) + step // 4) * (width // 2)
        shrink_chroma(picture.cb + row * count, cb + at, count, step // 2)
        shrink_chroma(picture.cr + row * count, cr + at, count, step // 2)


cdef class Picture:
    """Holds one I420 frame of even size at a time."""

    def __cinit__(self, int width, int height):
        if width < 2 or height < 2 or width % 2 or height % 2:
            raise ValueError(f"{width}x{height} is not the size of an I420 frame")
        self.width, self.height = width, height
        self.columns, self.rows = (width + 15) // 16, (height + 15) // 16
        cdef int side = square_root(width * height)
        cdef int half_step = side // (2 * (SMALL_SIDE if side < HD_SIDE else SMALL_SIDE_HD))
        self.step = 2 * clamp(half_step, 1, min(width, height) // 2)
        self.small_width, self.small_height = width // self.step, height // self.step
        cdef int count = self.small_width * self.small_height
        self.memory = bytearray(3 * count)
        self.y = bytes_of(self.memory, 3 * count)
        self.cb = self.y + count
        self.cr = self.cb + count
        self.gain = 16

    def __dealloc__(self):
        if self.luma:
            PyBuffer_Release(&self.view)

    def show(self, frame):
        self.hide()
        PyObject_GetBuffer(frame, &self.view, PyBUF_SIMPLE)
        self.luma = <const uint8_t *>self.view.buf
        self.is_reduced = False
        if self.view.len < self.width * self.height * 3 // 2:
            self.hide()
            raise ValueError(f"too few bytes for a frame of {self.width}x{self.height}")

    def watch_for_cut(self):
        """Counts a cut when a grid of pixels changes by a fifth, and far more than of late."""
        if not self.luma:
            raise ValueError("no frame is shown")
        cdef int i, value, change = 0, brightness = 0
        for i in range(SAMPLES):
            value = self.luma[
                (i // 8 * 2 + 1) * self.height // 16 * self.width
                + (i % 8 * 2 + 1) * self.width // 16
            ]
            change += magnitude(value - self.samples[i])
            brightness += value
            self.samples[i] = value
        self.cuts += 5 * change > brightness and change > 3 * self.usual_change
        self.usual_change = (self.usual_change + change) // 2

    def hide(self):
        """Gives the frame's memory back. The reduced copy stays."""
        if self.luma:
            PyBuffer_Release(&self.view)
            self.luma = NULL

    def reduce(self):
        if not self.luma:
            raise ValueError("no frame is shown")
        # A constant step lets the compiler use vectors.
        if self.step == 2:
            shrink(self, 2)
        elif self.step == 4:
            shrink(self, 4)
        else:
            shrink(self, self.step)
        self.is_reduced = True

    def measure_light(self):
        """Takes the light's colour from the mean, and its strength from the highlights."""
        cdef int levels[64]
        cdef int i, count = 0, cb = 0, cr = 0, level = 63, brighter = 0
        memset(levels, 0, sizeof(levels))
        for i in range(0, self.small_width * self.small_height, 7):
            levels[self.y[i] >> 2] += 1
            cb += self.cb[i] - 128
            cr += self.cr[i] - 128
            count += 1
        while level > 5 and (brighter + levels[level]) * 50 < count:
            brighter += levels[level]
            level -= 1
        self.grey_cr = clamp(cr // count, -MAX_CAST, MAX_CAST)
        self.gain = clamp(16 * FULL_BRIGHTNESS // (4 * level - 14), 16, MAX_GAIN)
        if not self.skin_is_fixed:
            cb = clamp(cb // count, -MAX_CAST, MAX_CAST)
            self.skin[0] = dimmed(CHAI_NGAN, 128, 128, self.gain)
            self.skin[1] = dimmed(AGAINST_MEAN, 128 + cb, 128 + self.grey_cr, self.gain)

    def fix_skin(self, int low_cb, int high_cb, int low_cr, int high_cr):
        """Takes these colours for skin, whatever the light."""
        self.skin[0] = self.skin[1] = Colours(low_cb, high_cb, low_cr, high_cr)
        self.skin_is_fixed = True

    def skin_tone(self):
        """(Cb, Cr, spread of Cb, spread of Cr) in sixteenths, or None where nothing may be skin.

        Pixels count for more the redder they are and the nearer the middle, which tells a person
        from wood and walls of nearly the same colour.
        """
        cdef int64_t total = 0, blue = 0, red = 0, blue_squares = 0, red_squares = 0
        cdef int x, y, at, cb, cr, vote, width = self.small_width, height = self.small_height
        for y in range(0, height, 2):
            for x in range(0, width, 2):
                at = y * width + x
                cb, cr = self.cb[at], self.cr[at]
                if (self.y[at] - 16) * self.gain < 16 * DARKEST_SKIN:
                    continue
                if may_be_skin(self.skin, cb, cr):
                    vote = clamp((cr - 128 - self.grey_cr) * self.gain >> 4, 1, 12)
                    vote *= vote * (min(x, width - x) * min(y, height - y) // 16 + 1)
                    total += vote
                    blue += <int64_t>vote * cb
                    red += <int64_t>vote * cr
                    blue_squares += <int64_t>vote * cb * cb
                    red_squares += <int64_t>vote * cr * cr
        if not total:
            return None
        return (
            16 * blue // total, 16 * red // total,
            spread(blue, blue_squares, total), spread(red, red_squares, total),
        )

    def cover_skin(self, bytearray cover, int cb, int cr, int cb_spread, int cr_spread):
        """Writes each macroblock's share, of 255, of pixels within 1.5 spreads of a skin tone."""
        cdef uint8_t *out = bytes_of(cover, self.columns * self.rows)
        cdef int block, x, y, at, left, top, right, bottom, found
        cdef int darkest = 16 + 16 * DARKEST_SKIN // self.gain
        for block in range(self.columns * self.rows):
            left = min(block % self.columns * 16 // self.step, self.small_width - 1)
            top = min(block // self.columns * 16 // self.step, self.small_height - 1)
            right = clamp(left + 16 // self.step, left + 1, self.small_width)
            bottom = clamp(top + 16 // self.step, top + 1, self.small_height)
            found = 0
            for y in range(top, bottom):
                for x in range(left, right):
                    at = y * self.small_width + x
                    found += (
                        (2 * magnitude(16 * self.cb[at] - cb) <= 3 * cb_spread)
                        & (2 * magnitude(16 * self.cr[at] - cr) <= 3 * cr_spread)
                        & (self.y[at] >= darkest)
                        & may_be_skin(self.skin, self.cb[at], self.cr[at])
                    )
            out[block] = 255 * found // ((right - left) * (bottom - top))


cdef int spread(int64_t total, int64_t squares, int64_t count) noexcept:
    """A standard deviation in sixteenths."""
    cdef int64_t mean = 256 * total // count
    cdef int64_t variance = 256 * squares // count - (mean * mean >> 8)
    return max(square_root(<unsigned>max(variance, 0)), 16 * MIN_SPREAD)
