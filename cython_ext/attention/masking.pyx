"""Perceptual QP after Lai: texture, temporal masking and the regularity of the vectors."""

from libc.stdint cimport int8_t, int16_t, uint8_t

from .field cimport Motion, motion_of
from .picture cimport Picture, bytes_of, clamp, magnitude


cdef enum:
    FLAT, EDGE, COMPLEX

cdef enum:
    SAMPLES = 16  # of a macroblock, kept for the next frame
    FAINT = 96  # a contrast of 4 levels between samples: any less hides no less
    MAX_CHANGE = 256  # nor does a change of over 16 levels hide more
    UNSEEN = -32768

ctypedef struct Tuning:  # roi_embedded/attention/perceptual.py explains each
    int flat_below, complex_above
    int flat, edge, complex, contrast
    int noise, masking
    int rigid, changing, large_residual


cdef class Masking:
    cdef Picture picture
    cdef Tuning tuning
    cdef bytearray samples, wishes

    def __cinit__(self, Picture picture not None, Tuning tuning):
        cdef int at, count = picture.columns * picture.rows
        self.picture, self.tuning = picture, tuning
        self.samples = bytearray(SAMPLES * count)
        self.wishes = bytearray(2 * count)
        for at in range(count):
            (<int16_t *>bytes_of(self.wishes, 2 * count))[at] = UNSEEN

    def analyse(self, int first, int count, bytes field):
        """Updates what some macroblocks wish for, in sixteenths of a QP. `field` may be None."""
        cdef Picture picture = self.picture
        cdef int total = picture.columns * picture.rows, at, x, y, wish, change
        cdef const Motion *motion = motion_of(field, total) if field is not None else NULL
        cdef int16_t *wishes = <int16_t *>bytes_of(self.wishes, 2 * total)
        cdef uint8_t *samples = bytes_of(self.samples, SAMPLES * total)
        cdef const uint8_t *block
        cdef int[3] by_texture = [self.tuning.flat, self.tuning.edge, self.tuning.complex]
        if not picture.luma:
            raise ValueError("no frame is shown")
        if picture.width < 16 or picture.height < 16:
            return
        for at in range(max(first, 0), min(first + count, total)):
            x = min(at % picture.columns * 16, picture.width - 16)
            y = min(at // picture.columns * 16, picture.height - 16)
            block = picture.luma + y * picture.width + x
            wish = by_texture[self.texture(block, picture.width)]
            change = difference(block, picture.width, samples + SAMPLES * at)
            wish += self.tuning.contrast * octaves(contrast(samples + SAMPLES * at)) >> 2
            if wishes[at] == UNSEEN:
                wishes[at] = wish + (self.tuning.masking * octaves(self.tuning.noise) >> 2)
                continue
            wish += self.tuning.masking * octaves(min(change, MAX_CHANGE) + self.tuning.noise) >> 2
            if motion:
                wish += self.regularity(&motion[at])
            # A wish that follows every frame would make the picture pulse.
            wishes[at] += (wish - wishes[at]) // 3

    cdef int texture(self, const uint8_t *block, int pitch) noexcept:
        cdef int part, edges, kind, first = EDGE
        for part in range(4):
            edges = sobel(block + (part >> 1) * 8 * pitch + (part & 1) * 8, pitch)
            kind = (edges >= self.tuning.flat_below) + (edges > self.tuning.complex_above)
            if kind == EDGE or (part and kind != first):
                return EDGE
            first = kind
        return first

    cdef int regularity(self, const Motion *motion) noexcept:
        """Rigid motion hides errors. Scattered vectors with a large residual show them."""
        cdef int part, axis, scatter = 0, speed = 0
        if motion.is_intra:
            return 0
        for axis in range(2):
            speed += magnitude(motion.vectors[0][axis])
            for part in range(1, 4):
                scatter = max(
                    scatter, magnitude(motion.vectors[part][axis] - motion.vectors[0][axis])
                )
        if scatter < 4:
            return self.tuning.rigid if speed >= 4 else 0
        return self.tuning.changing if motion.residual > self.tuning.large_residual else 0

    def offsets(self):
        """Whole QP offsets as signed bytes, around a mean of zero."""
        cdef int count = len(self.wishes) // 2, at, mean = 0, seen = 0
        cdef const int16_t *wishes = <int16_t *>bytes_of(self.wishes, 2 * count)
        cdef bytearray result = bytearray(count)
        cdef int8_t *out = <int8_t *>bytes_of(result, count)
        for at in range(count):
            if wishes[at] != UNSEEN:
                mean += wishes[at]
                seen += 1
        mean //= max(seen, 1)
        for at in range(count):
            out[at] = 0 if wishes[at] == UNSEEN else clamp((wishes[at] - mean + 8) >> 4, -12, 12)
        return result


cdef inline int sobel(const uint8_t *block, int pitch) noexcept nogil:
    """The Sobel magnitude, summed over nine places that between them read an 8x8 block."""
    cdef int x, y, total = 0, falling, rising
    cdef const uint8_t *p
    for y in range(3):
        for x in range(3):
            p = block + (1 + 5 * y // 2) * pitch + 1 + 5 * x // 2
            falling = (p + pitch + 1)[0] - (p - pitch - 1)[0]
            rising = (p - pitch + 1)[0] - (p + pitch - 1)[0]
            total += magnitude(falling + rising + 2 * (p[1] - (p - 1)[0]))
            total += magnitude(falling - rising + 2 * (p[pitch] - (p - pitch)[0]))
    return total


cdef inline int difference(const uint8_t *block, int pitch, uint8_t *kept) noexcept nogil:
    """Compares some pixels with those kept from the frame before, and keeps the new ones."""
    cdef int i, value, total = 0
    for i in range(SAMPLES):
        value = block[((i >> 2) * 4 + (i & 3)) * pitch + (i & 3) * 4 + (i >> 2)]
        total += magnitude(value - kept[i])
        kept[i] = value
    return total


cdef inline int contrast(const uint8_t *samples) noexcept nogil:
    """The steps between neighbours in the 4x4 grid of samples."""
    cdef int i, total = FAINT
    for i in range(SAMPLES - 4):
        total += magnitude(samples[i] - samples[i + 4])
        total += magnitude(samples[i + i // 3] - samples[i + i // 3 + 1])
    return total


cdef inline int octaves(int value) noexcept nogil:
    """The logarithm to base 2, in quarters."""
    cdef int whole = 0
    while value >= 8:
        value >>= 1
        whole += 4
    return whole + value + 4
