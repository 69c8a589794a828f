"""Precoding of an inter macroblock's luma: transform, quantisation and reconstruction."""
from libc.stdint cimport uint8_t

from ..h264.macroblock cimport Coded, first_block_of_part, part_offset
from ..h264.quantizers cimport QSTEP
from ..h264.scans cimport LUMA_4X4, LUMA_8X8
from ..kernels.table cimport Kernels
from ..meter cimport OP_RECONSTRUCT, OP_TRANSFORM, charge
from .analyser cimport has_share
from .levels cimport choose_levels
from .tools cimport BOTH_TRANSFORMS, DECIMATE, RDO, TRANSFORM8X8
from .tuning cimport NEGLIGIBLE_ERROR, PART_BITS_4X4, PART_BITS_8X8


cdef uint64_t choose_quad(
    Analyser *self, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil:
    """`choose_levels` for each of four 4x4 transforms."""
    cdef uint64_t nonzero = 0
    cdef int start
    for start in range(0, 64, 16):
        if stored >> start & 0xFFFF:
            nonzero |= choose_levels(
                self, category, quantizer, coefficients + start, levels + start,
                stored >> start & 0xFFFF, tally) << start
    return nonzero


cdef bint quad_fits(
    const Analyser *self, const int16_t *levels, const Quantizer *quantizer, const int16_t *dc
) noexcept nogil:
    cdef int block
    for block in range(4):
        if not self.at.kernels.fits4x4(levels + 16 * block, quantizer, dc + block if dc else NULL):
            return False
    return True


cdef inline int negligible_error(const Analyser *self) noexcept nogil:
    """Early termination: a part with less squared error than this quantises to nothing."""
    return QSTEP[self.plan.qp] * QSTEP[self.plan.qp] * NEGLIGIBLE_ERROR >> 12


cdef inline void transform_half(
    Analyser *self, const Trial *trial, int part, bint transform8x8, const Quantizer *quantizer,
    Residual *residual, uint64_t *stored
) noexcept nogil:
    """Of this part and the next. `stored` gets a mask of levels for each."""
    cdef const Kernels *kernels = self.at.kernels
    cdef int negligible = negligible_error(self)
    cdef bint left = trial.errors[part] > negligible, right = trial.errors[part + 1] > negligible
    cdef const uint8_t *source = self.source + part_offset(part)
    cdef const uint8_t *pixels = trial.coded.pixels + part_offset(part)
    cdef int16_t *coefficients = self.coefficients + 64 * part
    charge(&self.at.meter, OP_TRANSFORM, <int>left + <int>right)
    if left & right & transform8x8 and kernels.quantize8x8_pair:
        kernels.quantize8x8_pair(
            source, pixels, quantizer, coefficients, residual.levels[part], stored)
        return
    quantize = kernels.quantize8x8 if transform8x8 else kernels.quantize_quad
    stored[0] = stored[1] = 0
    if left:
        stored[0] = quantize(source, pixels, quantizer, coefficients, residual.levels[part])
    if right:
        stored[1] = quantize(
            source + 8, pixels + 8, quantizer, coefficients + 64, residual.levels[part + 1])


cdef inline void choose_part(
    Analyser *self, int part, bint transform8x8, const Quantizer *quantizer, uint64_t stored,
    Residual *residual
) noexcept nogil:
    """Adds a part's levels to the residual, if together they are worth a coded part."""
    cdef const int16_t *coefficients = self.coefficients + 64 * part
    cdef int16_t *levels = residual.levels[part]
    cdef int count = residual.count, bits = residual.bits, worth = residual.worth
    cdef int part_bits = PART_BITS_8X8 if transform8x8 else PART_BITS_4X4
    cdef uint64_t nonzero
    if transform8x8:
        nonzero = choose_levels(self, LUMA_8X8, quantizer, coefficients, levels, stored, residual)
    else:
        nonzero = choose_quad(self, LUMA_4X4, quantizer, coefficients, levels, stored, residual)
    if residual.worth - worth > part_bits and (
        self.plan.qp < FIRST_RISKY_QP or (
            <bint>self.at.kernels.fits8x8(levels, quantizer) if transform8x8
            else quad_fits(self, levels, quantizer, NULL))
    ):
        residual.nonzero[part] = nonzero
        residual.bits += part_bits
        residual.worth -= part_bits
    else:
        residual.count, residual.bits, residual.worth = count, bits, worth


cdef void quantize_luma(
    Analyser *self, const Trial *trial, bint transform8x8, Residual *residual
) noexcept nogil:
    cdef const Quantizers *quantizers = choose_quantizers(self, self.plan.qp, False)
    cdef const Quantizer *quantizer = &quantizers.for_8x8 if transform8x8 else &quantizers.for_4x4
    cdef uint64_t[4] stored
    cdef int part
    clear_residual(residual)
    transform_half(self, trial, 0, transform8x8, quantizer, residual, stored)
    transform_half(self, trial, 2, transform8x8, quantizer, residual, stored + 2)
    for part in range(4):
        if stored[part] and affords_levels(self, residual.count):
            choose_part(self, part, transform8x8, quantizer, stored[part], residual)


cdef void precode_inter_luma(Analyser *self, Trial *trial) noexcept nogil:
    cdef Coded *coded = &trial.coded
    cdef int tools = self.plan.tools
    cdef bint transform8x8 = tools & TRANSFORM8X8 != 0 and coded.mb.partition_count <= 4
    quantize_luma(self, trial, transform8x8, coded.luma)
    if (
        tools & BOTH_TRANSFORMS and tools & DECIMATE and transform8x8 and has_share(self)
        and (coded.luma.count or tools & RDO)
    ):
        quantize_luma(self, trial, False, self.spare_luma)
        if self.spare_luma.worth > coded.luma.worth:
            coded.luma, self.spare_luma = self.spare_luma, coded.luma
            transform8x8 = False
    if coded.luma.count:
        coded.mb.transform8x8 = transform8x8
        (reconstruct_8x8s if transform8x8 else reconstruct_quads)(self, coded)


cdef void reconstruct_8x8s(Analyser *self, Coded *coded) noexcept nogil:
    cdef const Quantizer *quantizer = &quantizers_for(self.plan.qp, ROUND_INTER).for_8x8
    cdef const Kernels *kernels = self.at.kernels
    cdef const Residual *luma = coded.luma
    cdef int part, cbp
    for part in range(0, 4, 2):
        cbp = <int>(luma.nonzero[part] != 0) | <int>(luma.nonzero[part + 1] != 0) << 1
        pixels = coded.pixels + part_offset(part)
        if cbp == 3 and kernels.reconstruct8x8_pair:
            kernels.reconstruct8x8_pair(pixels, luma.levels[part], quantizer)
        else:
            if cbp & 1:
                kernels.reconstruct8x8(pixels, luma.levels[part], quantizer)
            if cbp & 2:
                kernels.reconstruct8x8(pixels + 8, luma.levels[part + 1], quantizer)
        charge(&self.at.meter, OP_RECONSTRUCT, (cbp + 1) >> 1)
        coded.mb.cbp |= cbp << part
        coded.mb.coded |= 0x33 * (cbp + (cbp & 2)) << first_block_of_part(part)


cdef void reconstruct_quads(Analyser *self, Coded *coded) noexcept nogil:
    cdef const Quantizer *quantizer = &quantizers_for(self.plan.qp, ROUND_INTER).for_4x4
    cdef const Residual *luma = coded.luma
    cdef int part
    for part in range(4):
        if luma.nonzero[part]:
            self.at.kernels.reconstruct_quad(
                coded.pixels + part_offset(part), luma.levels[part], quantizer)
            charge(&self.at.meter, OP_RECONSTRUCT, 1)
            coded.mb.cbp |= 1 << part
            coded.mb.coded |= (
                coded_blocks_of_quad(luma.nonzero[part], 4) << first_block_of_part(part))
