"""Precoding of an inter macroblock's luma: transform, quantisation and reconstruction."""
from ..budget.meter cimport OP_RECONSTRUCT, OP_TRANSFORM, charge, has_share
from ..budget.steps cimport BOTH_TRANSFORMS, DECIMATE, TRANSFORM_8X8
from .levels cimport choose_levels
from .macroblock cimport first_block_of_part, part_offset
from .quantizers cimport STEP_SIZE
from .scans cimport LUMA_4X4, LUMA_8X8

cdef enum:
    # All chosen by BD-rate against work.
    NEGLIGIBLE_ERROR = 16  # in sixteenths of the squared step
    PART_BITS_8X8 = 24  # what a coded part costs besides its levels, in sixteenths
    PART_BITS_4X4 = 56


cdef uint64_t choose_quad(
    Coder *coder, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil:
    """`choose_levels` for each of four 4x4 transforms."""
    cdef uint64_t nonzero = 0
    cdef int start
    for start in range(0, 64, 16):
        if stored >> start & 0xFFFF:
            nonzero |= choose_levels(
                coder, category, quantizer, coefficients + start, levels + start,
                stored >> start & 0xFFFF, tally) << start
    return nonzero


cdef bint quad_fits(
    const Coder *coder, const int16_t *levels, const Quantizer *quantizer, const int16_t *dc
) noexcept nogil:
    cdef int block
    for block in range(4):
        if not coder.kernels.fits4x4(levels + 16 * block, quantizer, dc + block if dc else NULL):
            return False
    return True


cdef inline int negligible_error(const Coder *coder) noexcept nogil:
    """Early termination: a part with less squared error than this quantises to nothing."""
    return STEP_SIZE[coder.qp] * STEP_SIZE[coder.qp] * NEGLIGIBLE_ERROR >> 12


cdef void quantize_part(
    Coder *coder, const uint8_t *pixels, int part, bint transform8x8, Residual *residual
) noexcept nogil:
    """Adds a part's levels to the residual, if together they are worth a coded part."""
    cdef const Quantizers *quantizers = choose_quantizers(coder, coder.qp, False)
    cdef const uint8_t *source = coder.source + part_offset(part)
    cdef int16_t *levels = residual.levels[part]
    cdef int count = residual.count, bits = residual.bits, worth = residual.worth
    cdef uint64_t nonzero
    cdef int part_bits
    charge(&coder.meter, OP_TRANSFORM, 1)
    pixels += part_offset(part)
    if transform8x8:
        nonzero = coder.kernels.quantize8x8(
            source, pixels, &quantizers.for_8x8, coder.coefficients, levels)
        if not nonzero:
            return
        nonzero = choose_levels(
            coder, LUMA_8X8, &quantizers.for_8x8, coder.coefficients, levels, nonzero, residual)
        part_bits = PART_BITS_8X8
    else:
        nonzero = coder.kernels.quantize_quad(
            source, pixels, &quantizers.for_4x4, coder.coefficients, levels)
        if not nonzero:
            return
        nonzero = choose_quad(
            coder, LUMA_4X4, &quantizers.for_4x4, coder.coefficients, levels, nonzero, residual)
        part_bits = PART_BITS_4X4

    if residual.worth - worth > part_bits and (
        coder.qp < FIRST_RISKY_QP or part_fits(coder, levels, quantizers, transform8x8)
    ):
        residual.nonzero[part] = nonzero
        residual.bits += part_bits
        residual.worth -= part_bits
    else:
        residual.count, residual.bits, residual.worth = count, bits, worth


cdef inline bint part_fits(
    const Coder *coder, const int16_t *levels, const Quantizers *quantizers, bint transform8x8
) noexcept nogil:
    if transform8x8:
        return coder.kernels.fits8x8(levels, &quantizers.for_8x8)
    return quad_fits(coder, levels, &quantizers.for_4x4, NULL)


cdef void quantize_luma(
    Coder *coder, const uint8_t *pixels, const int32_t *errors, bint transform8x8,
    Residual *residual
) noexcept nogil:
    cdef int negligible = negligible_error(coder)
    cdef int part
    clear_residual(residual)
    for part in range(4):
        if errors[part] > negligible and affords_levels(coder, residual.count):
            quantize_part(coder, pixels, part, transform8x8, residual)


cdef bint luma_needs_levels(
    Coder *coder, const uint8_t *pixels, const int32_t *errors
) noexcept nogil:
    """Whether any part of this prediction would be given levels."""
    cdef int negligible = negligible_error(coder)
    cdef int part
    clear_residual(coder.spare_luma)
    for part in range(4):
        if errors[part] > negligible and affords_levels(coder, 0):
            quantize_part(coder, pixels, part, coder.steps & TRANSFORM_8X8, coder.spare_luma)
            if coder.spare_luma.count:
                return True
    return False


cdef void precode_inter_luma(Coder *coder, Trial *trial, const int32_t *errors) noexcept nogil:
    """`errors` holds the squared error of each part of the trial's prediction."""
    cdef bint transform8x8 = (coder.steps & TRANSFORM_8X8) and trial.mb.partition_count <= 4
    cdef const Quantizers *quantizers = choose_quantizers(coder, coder.qp, False)
    cdef int part, blocks
    quantize_luma(coder, trial.pixels, errors, transform8x8, trial.luma)
    if (
        transform8x8 and coder.steps & BOTH_TRANSFORMS and coder.steps & DECIMATE
        and has_share(&coder.meter)
    ):
        quantize_luma(coder, trial.pixels, errors, False, coder.spare_luma)
        if coder.spare_luma.worth > trial.luma.worth:
            trial.luma, coder.spare_luma = coder.spare_luma, trial.luma
            transform8x8 = False

    for part in range(4):
        if not trial.luma.nonzero[part]:
            continue
        if transform8x8:
            coder.kernels.reconstruct8x8(
                trial.pixels + part_offset(part), trial.luma.levels[part], &quantizers.for_8x8)
            blocks = 0x33
        else:
            coder.kernels.reconstruct_quad(
                trial.pixels + part_offset(part), trial.luma.levels[part], &quantizers.for_4x4)
            blocks = coded_blocks_of_quad(trial.luma.nonzero[part], 4)
        charge(&coder.meter, OP_RECONSTRUCT, 1)
        trial.mb.pattern |= 1 << part
        trial.mb.coded |= blocks << first_block_of_part(part)
        trial.mb.transform8x8 = transform8x8
