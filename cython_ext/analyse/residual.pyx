"""Precoding of an inter macroblock's luma: transform, quantisation and reconstruction."""
from libc.stdint cimport int32_t, uint8_t

from ..h264.macroblock cimport first_block_of_part, part_offset
from ..h264.quantizers cimport QSTEP
from ..h264.scans cimport LUMA_4X4, LUMA_8X8
from ..meter cimport OP_RECONSTRUCT, OP_TRANSFORM, charge
from .analyser cimport has_share
from .levels cimport choose_levels
from .tools cimport BOTH_TRANSFORMS, DECIMATE, RDO, TRANSFORM8X8

cdef enum:
    # All chosen by BD-rate against work.
    NEGLIGIBLE_ERROR = 20  # in sixteenths of the squared step
    PART_BITS_8X8 = 24  # what a coded part costs besides its levels, in sixteenths
    PART_BITS_4X4 = 56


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


cdef inline void quantize_part(
    Analyser *self, const uint8_t *pixels, int part, bint transform8x8, Residual *residual
) noexcept nogil:
    """Adds a part's levels to the residual, if together they are worth a coded part."""
    cdef const Quantizers *quantizers = choose_quantizers(self, self.plan.qp, False)
    cdef const uint8_t *source = self.source + part_offset(part)
    cdef int16_t *levels = residual.levels[part]
    cdef int count = residual.count, bits = residual.bits, worth = residual.worth
    cdef uint64_t nonzero
    cdef int part_bits
    charge(&self.at.meter, OP_TRANSFORM, 1)
    pixels += part_offset(part)
    if transform8x8:
        nonzero = self.at.kernels.quantize8x8(
            source, pixels, &quantizers.for_8x8, self.coefficients, levels)
        if not nonzero:
            return
        nonzero = choose_levels(
            self, LUMA_8X8, &quantizers.for_8x8, self.coefficients, levels, nonzero, residual)
        part_bits = PART_BITS_8X8
    else:
        nonzero = self.at.kernels.quantize_quad(
            source, pixels, &quantizers.for_4x4, self.coefficients, levels)
        if not nonzero:
            return
        nonzero = choose_quad(
            self, LUMA_4X4, &quantizers.for_4x4, self.coefficients, levels, nonzero, residual)
        part_bits = PART_BITS_4X4

    if residual.worth - worth > part_bits and (
        self.plan.qp < FIRST_RISKY_QP or part_fits(self, levels, quantizers, transform8x8)
    ):
        residual.nonzero[part] = nonzero
        residual.bits += part_bits
        residual.worth -= part_bits
    else:
        residual.count, residual.bits, residual.worth = count, bits, worth


cdef inline bint part_fits(
    const Analyser *self, const int16_t *levels, const Quantizers *quantizers, bint transform8x8
) noexcept nogil:
    if transform8x8:
        return self.at.kernels.fits8x8(levels, &quantizers.for_8x8)
    return quad_fits(self, levels, &quantizers.for_4x4, NULL)


cdef void quantize_luma(
    Analyser *self, const uint8_t *pixels, const int32_t *errors, bint transform8x8,
    Residual *residual
) noexcept nogil:
    cdef int negligible = negligible_error(self)
    cdef int part
    clear_residual(residual)
    for part in range(4):
        if errors[part] > negligible and affords_levels(self, residual.count):
            quantize_part(self, pixels, part, transform8x8, residual)


cdef void precode_inter_luma(Analyser *self, Trial *trial) noexcept nogil:
    cdef const int32_t *errors = trial.errors
    cdef bint transform8x8 = (
        (self.plan.tools & TRANSFORM8X8) and trial.coded.mb.partition_count <= 4)
    cdef const Quantizers *quantizers = choose_quantizers(self, self.plan.qp, False)
    cdef int part, blocks
    quantize_luma(self, trial.coded.pixels, errors, transform8x8, trial.coded.luma)
    if (
        transform8x8 and self.plan.tools & BOTH_TRANSFORMS and self.plan.tools & DECIMATE
        and has_share(self) and (trial.coded.luma.count or self.plan.tools & RDO)
    ):
        quantize_luma(self, trial.coded.pixels, errors, False, self.spare_luma)
        if self.spare_luma.worth > trial.coded.luma.worth:
            trial.coded.luma, self.spare_luma = self.spare_luma, trial.coded.luma
            transform8x8 = False

    for part in range(4):
        if not trial.coded.luma.nonzero[part]:
            continue
        if transform8x8:
            self.at.kernels.reconstruct8x8(
                trial.coded.pixels + part_offset(part), trial.coded.luma.levels[part],
                &quantizers.for_8x8)
            blocks = 0x33
        else:
            self.at.kernels.reconstruct_quad(
                trial.coded.pixels + part_offset(part), trial.coded.luma.levels[part],
                &quantizers.for_4x4)
            blocks = coded_blocks_of_quad(trial.coded.luma.nonzero[part], 4)
        charge(&self.at.meter, OP_RECONSTRUCT, 1)
        trial.coded.mb.cbp |= 1 << part
        trial.coded.mb.coded |= blocks << first_block_of_part(part)
        trial.coded.mb.transform8x8 = transform8x8
