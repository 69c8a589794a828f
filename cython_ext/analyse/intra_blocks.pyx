"""Intra 4x4 and 8x8. A block predicts from those before it, so search and precoding alternate."""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy

from ..h264.macroblock cimport INTRA_8X8, block_offset, swap_order
from ..h264.neighbours cimport predict_intra_mode
from ..h264.quantizers cimport Quantizers
from ..h264.scans cimport LUMA_4X4, LUMA_8X8
from ..kernels.table cimport (
    BLOCK_STRIDE, HAS_LEFT, HAS_TOP, HAS_TOP_LEFT, HAS_TOP_RIGHT, INTRA_MODE_COUNT,
)
from ..meter cimport OP_INTRA_4X4, OP_INTRA_8X8, charge
from .analyser cimport sad_of_bits
from .levels cimport choose_levels
from .residual cimport FIRST_RISKY_QP, affords_levels, choose_quantizers
from .trials cimport UNTRIED
from .tuning cimport OTHER_MODE_BITS, PREDICTED_MODE_BITS


cdef int precode_intra_blocks(
    Analyser *self, Trial *trial, int available, int bound
) noexcept nogil:
    """Returns the search cost, or UNTRIED as soon as that passes `bound`."""
    # The blocks are reconstructed in the picture itself, where the next ones look for them.
    self.at.frame.picture.stamps[self.at.index] = self.at.frame.serial
    if trial.coded.mb.kind == INTRA_8X8:
        return precode_blocks(self, trial, available, bound, 2)
    return precode_blocks(self, trial, available, bound, 1)


cdef inline int precode_blocks(
    Analyser *self, Trial *trial, int available, int bound, int span
) noexcept nogil:
    """`span` is a block's side, counted in 4x4 blocks."""
    cdef int cost = 0
    cdef int index = 0
    cdef int block
    cdef uint8_t *picture
    while index < 16:
        block = swap_order(index)
        picture = self.at.target.y + (block & 12) * self.at.stride + 4 * (block & 3)
        cost += predict_block(
            self, trial, block, span, picture, available_to_block(available, block, span))
        if cost > bound or not affords_levels(self, trial.coded.luma.count):
            return UNTRIED
        if precode_block(self, trial, index, span):
            trial.coded.mb.cbp |= 1 << (index >> 2)
            trial.coded.mb.coded |= (0x33 if span == 2 else 1) << block
        copy_square(
            picture, self.at.stride, trial.coded.pixels + block_offset(block), BLOCK_STRIDE, span)
        index += span * span
    return cost


cdef inline int available_to_block(int available, int block, int span) noexcept nogil:
    cdef int x = block & 3
    cdef int left = HAS_LEFT if x else available & HAS_LEFT
    cdef int top = HAS_TOP if block >= 4 else available & HAS_TOP
    cdef bint corner = min(left, top) if block else available & HAS_TOP_LEFT
    cdef bint right
    if block >= 4:
        right = x + span < 4 and swap_order(block - 4 + span) < swap_order(block)
    else:
        right = available & (HAS_TOP if x + span < 4 else HAS_TOP_RIGHT)
    return left | top | (HAS_TOP_LEFT if corner else 0) | (HAS_TOP_RIGHT if right else 0)


cdef inline void copy_square(
    uint8_t *to, ptrdiff_t to_stride, const uint8_t *pixels, ptrdiff_t stride, int span
) noexcept nogil:
    cdef int y
    for y in range(4 * span):
        memcpy(to + y * to_stride, pixels + y * stride, 4 * span)


cdef inline int predict_block(
    Analyser *self, Trial *trial, int block, int span, const uint8_t *picture, int available
) noexcept nogil:
    """Puts the best mode's prediction into the trial, and returns its search cost."""
    cdef int predicted = predict_intra_mode(&self.at.near, &trial.coded.mb, block)
    cdef int saving = sad_of_bits(self, OTHER_MODE_BITS - PREDICTED_MODE_BITS)
    cdef uint16_t[16] satd
    cdef int mode, best, bits
    (self.at.kernels.intra8x8 if span == 2 else self.at.kernels.intra4x4)(
        self.source + block_offset(block), picture, self.at.stride, available, self.scratch, satd)
    charge(&self.at.meter, OP_INTRA_8X8 if span == 2 else OP_INTRA_4X4, 1)

    best = (satd[predicted] - saving) * 16 + predicted  # the mode rides below the cost
    for mode in range(INTRA_MODE_COUNT):
        best = min(best, satd[mode] * 16 + mode)
    mode = best & 15
    bits = PREDICTED_MODE_BITS if mode == predicted else OTHER_MODE_BITS
    trial.mode_bits += bits
    trial.coded.mb.intra_modes[block] = mode
    if span == 2:
        trial.coded.mb.intra_modes[block + 1] = trial.coded.mb.intra_modes[block + 4] = mode
        trial.coded.mb.intra_modes[block + 5] = mode
    copy_square(trial.coded.pixels + block_offset(block), BLOCK_STRIDE,
                self.scratch + mode * 16 * span * span, 4 * span, span)
    return satd[mode] + sad_of_bits(self, bits)


cdef inline bint precode_block(Analyser *self, Trial *trial, int index, int span) noexcept nogil:
    """Tells whether the block, the `index`th in coding order, has levels."""
    cdef const Quantizers *quantizers = choose_quantizers(self, self.plan.qp, True)
    cdef int offset = block_offset(swap_order(index))
    cdef uint8_t *pixels = trial.coded.pixels + offset
    cdef int16_t *levels = &trial.coded.luma.levels[index >> 2][16 * (index & 3)]
    quantizer = &quantizers.for_8x8 if span == 2 else &quantizers.for_4x4
    quantize = self.at.kernels.quantize8x8 if span == 2 else self.at.kernels.quantize4x4
    cdef uint64_t nonzero = quantize(
        self.source + offset, pixels, quantizer, self.coefficients, levels)
    if nonzero:
        nonzero = choose_levels(
            self, LUMA_8X8 if span == 2 else LUMA_4X4, quantizer, self.coefficients, levels,
            nonzero, trial.coded.luma)
    if not nonzero or self.plan.qp >= FIRST_RISKY_QP and not (
        self.at.kernels.fits8x8(levels, quantizer) if span == 2 else
        self.at.kernels.fits4x4(levels, quantizer, NULL)
    ):
        return False
    (self.at.kernels.reconstruct8x8 if span == 2 else self.at.kernels.reconstruct4x4)(
        pixels, levels, quantizer)
    trial.coded.luma.nonzero[index >> 2] |= nonzero << 16 * (index & 3)
    return True
