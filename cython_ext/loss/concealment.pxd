# Conceals a macroblock as a decoder would if its slice were lost, and measures the result.
#
# A decoder tries the vectors that it still has, and keeps the one whose block joins the
# picture most smoothly. That is often the wrong one, most of all where a true edge lies on the
# border, and no statistic of the macroblock tells when.
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, uint8_t

from ..h264.frame cimport Cell, Frame
from ..h264.macroblock cimport Vector, same_mv
from ..h264.picture cimport Picture, planes_at
from ..intmath cimport clamp, magnitude
from ..kernels.table cimport BLOCK_BYTES, BLOCK_STRIDE, SIZE_16X16, Planes


cdef struct Guesses:  # distinct vectors; of two that join equally well, the later wins
    Vector mvs[4]
    int count


cdef struct Concealed:
    int error  # squared, of luma
    int seam  # the SAD across its top and bottom borders


cdef inline void add_guess(Guesses *guesses, Vector vector) noexcept nogil:
    cdef int index
    for index in range(guesses.count):
        if same_mv(guesses.mvs[index], vector):
            return
    guesses.mvs[guesses.count] = vector
    guesses.count += 1


cdef inline void move_block(
    const Frame *frame, const Picture *before, const Cell *cell, Vector vector, uint8_t *block
) noexcept nogil:
    """Bilinear is near enough, so the chroma kernel serves, with the block's halves as planes."""
    cdef ptrdiff_t stride = before.planes.luma_stride
    cdef int x = clamp(16 * cell.column + (vector.x >> 2), -16, 16 * frame.columns)
    cdef int y = clamp(16 * cell.row + (vector.y >> 2), -16, 16 * frame.rows)
    cdef const uint8_t *pixels
    cdef int half
    for half in range(2):
        pixels = before.planes.y + (y + 8 * half) * stride + x
        frame.kernels.predict_chroma[<int>SIZE_16X16](
            block + 8 * half * BLOCK_STRIDE, pixels, pixels + 8, stride,
            2 * (vector.x & 3), 2 * (vector.y & 3))


cdef inline int line_sad(const uint8_t *first, const uint8_t *second) noexcept nogil:
    cdef int total = 0
    cdef int x
    for x in range(16):
        total += magnitude(first[x] - second[x])
    return total


cdef inline Concealed conceal(
    const Frame *frame, uint8_t *scratch, const Picture *before, const Cell *cell,
    const Guesses *guesses
) noexcept nogil:
    """The frame must be finished: its picture is the first reference by now."""
    cdef Planes truth = planes_at(&frame.references[0].planes, cell.column, cell.row)
    cdef uint8_t *block = scratch
    cdef uint8_t *best = scratch + BLOCK_BYTES
    cdef int least_seam = 1 << 30
    cdef int32_t[6] errors
    cdef int index, seam
    for index in range(guesses.count):
        move_block(frame, before, cell, guesses.mvs[index], block)
        seam = 0
        if cell.row > 0:
            seam += line_sad(block, truth.y - truth.luma_stride)
        if cell.row < frame.rows - 1:
            seam += line_sad(block + 15 * BLOCK_STRIDE, truth.y + 16 * truth.luma_stride)
        if seam <= least_seam:
            least_seam, best, block = seam, block, best
    frame.kernels.load(block, &truth)
    frame.kernels.ssd_parts(block, best, errors)
    return Concealed(errors[0] + errors[1] + errors[2] + errors[3], least_seam)
