"""Precoding where the DC terms get a transform of their own: chroma, and intra 16x16 luma."""
from libc.stdint cimport int16_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ..h264.macroblock cimport (
    CBP_CHROMA_AC, CBP_CHROMA_DC, CBP_LUMA, CODED_CHROMA, CODED_CHROMA_DC, CODED_LUMA_DC, Residual,
    first_block_of_part, is_intra, part_offset, swap_order,
)
from ..h264.quantizers cimport CHROMA_QP, QSTEP, Quantizers
from ..h264.scans cimport CHROMA_AC, CHROMA_DC, LUMA_AC, LUMA_DC, Category
from ..intmath cimport magnitude
from ..kernels.table cimport Quantizer
from ..meter cimport OP_RECONSTRUCT, OP_TRANSFORM, charge
from .levels cimport choose_levels
from .residual cimport (
    FIRST_RISKY_QP, affords_levels, choose_quad, choose_quantizers, clear_residual,
    coded_blocks_of_quad, quad_fits,
)
from .tuning cimport CHROMA_AC_BITS, NEGLIGIBLE_CHROMA_ERROR

cdef enum:
    MAX_LEVEL = 2063  # the most that CAVLC can carry below High profile (9.2.2.1)


cdef inline uint64_t quantize_ac(
    Analyser *self, Category category, const Quantizer *quantizer, const uint8_t *pixels, int part,
    int16_t *levels, Residual *tally
) noexcept nogil:
    """Leaves the part's coefficients, with their DC terms, in `self.coefficients`."""
    cdef int16_t *coefficients = self.coefficients + 64 * part
    cdef uint64_t stored = self.at.kernels.quantize_quad(
        self.source + part_offset(part), pixels + part_offset(part), quantizer, coefficients,
        levels) & 0xFFFEFFFEFFFEFFFEULL
    charge(&self.at.meter, OP_TRANSFORM, 1)
    if not stored:
        return 0
    return choose_quad(self, category, quantizer, coefficients, levels, stored, tally)


cdef inline uint32_t quantize_dc(
    Analyser *self, Trial *trial, Category category, const Quantizer *quantizer,
    const int16_t *coefficients, int count, int16_t *levels, Residual *tally
) noexcept nogil:
    cdef uint32_t stored = 0
    cdef int index, level
    for index in range(count):
        level = (magnitude(coefficients[index]) + quantizer.rounding[0]) * quantizer.scale[0]
        level >>= 16 + quantizer.shift
        if level > MAX_LEVEL:
            level, trial.clipped = MAX_LEVEL, True
        levels[index] = level if coefficients[index] > 0 else -level
        stored |= <int>(level != 0) << index
    if not stored:
        return 0
    return choose_levels(self, category, quantizer, coefficients, levels, stored, tally)


cdef inline void reconstruct_part(
    Analyser *self, uint8_t *pixels, Residual *residual, int part, const Quantizer *quantizer,
    const int16_t *dc
) noexcept nogil:
    if self.plan.qp >= FIRST_RISKY_QP and residual.nonzero[part]:
        if not quad_fits(self, residual.levels[part], quantizer, dc):
            residual.nonzero[part] = 0
    if residual.nonzero[part]:
        self.at.kernels.reconstruct_quad_with_dc(pixels, residual.levels[part], quantizer, dc)
    else:
        self.at.kernels.reconstruct_dc(pixels, dc)
    charge(&self.at.meter, OP_RECONSTRUCT, 1)


cdef inline void hadamard2x2(const int16_t *values, int step, int *result) noexcept nogil:
    cdef int a = values[0], b = values[step], c = values[2 * step], d = values[3 * step]
    result[0], result[1] = a + b + c + d, a - b + c - d
    result[2], result[3] = a + b - c - d, a - b - c + d


cdef void precode_chroma(Analyser *self, Trial *trial, const int32_t *errors) noexcept nogil:
    """`errors` holds the squared error of each part of the prediction, or is NULL."""
    cdef int qp = CHROMA_QP[self.plan.qp]
    cdef const Quantizers *quantizers = choose_quantizers(self, qp, is_intra(&trial.coded.mb))
    cdef int negligible = QSTEP[qp] * QSTEP[qp] * NEGLIGIBLE_CHROMA_ERROR >> 12
    cdef Residual *chroma = trial.coded.chroma
    cdef int plane
    clear_residual(chroma)
    for plane in range(2):
        if errors == NULL or errors[4 + plane] > negligible:
            if affords_levels(self, trial.coded.luma.count + chroma.count):
                precode_chroma_plane(self, trial, plane, quantizers)

    trial.coded.mb.coded |= coded_blocks_of_quad(chroma.nonzero[0], 2) << CODED_CHROMA
    trial.coded.mb.coded |= coded_blocks_of_quad(chroma.nonzero[1], 2) << (CODED_CHROMA + 4)
    if chroma.nonzero[0] | chroma.nonzero[1]:
        trial.coded.mb.cbp |= CBP_CHROMA_AC
    elif chroma.dc_nonzero:
        trial.coded.mb.cbp |= CBP_CHROMA_DC


cdef inline void precode_chroma_plane(
    Analyser *self, Trial *trial, int plane, const Quantizers *quantizers
) noexcept nogil:
    cdef Residual *chroma = trial.coded.chroma
    cdef int16_t *dc_levels = chroma.dc_levels + 4 * plane
    cdef int count = chroma.count, bits = chroma.bits, worth = chroma.worth
    cdef int[4] sums
    cdef int16_t[4] dc
    cdef int block
    cdef uint32_t dc_nonzero

    chroma.nonzero[plane] = quantize_ac(
        self, CHROMA_AC, &quantizers.for_4x4, trial.coded.pixels, 4 + plane, chroma.levels[plane],
        chroma)
    if chroma.worth - worth > CHROMA_AC_BITS:
        chroma.bits += CHROMA_AC_BITS
        chroma.worth -= CHROMA_AC_BITS
    else:
        chroma.nonzero[plane] = 0
        chroma.count, chroma.bits, chroma.worth = count, bits, worth

    hadamard2x2(self.coefficients + 64 * (4 + plane), 16, sums)
    dc[0], dc[1], dc[2], dc[3] = sums[0], sums[2], sums[1], sums[3]  # stored by columns
    dc_nonzero = quantize_dc(self, trial, CHROMA_DC, &quantizers.for_dc, dc, 4, dc_levels, chroma)
    if not (dc_nonzero or chroma.nonzero[plane]):
        return
    if dc_nonzero:
        chroma.dc_nonzero |= dc_nonzero << 4 * plane
        trial.coded.mb.coded |= 1 << (CODED_CHROMA_DC + plane)
    hadamard2x2(dc_levels, 1, sums)
    sums[1], sums[2] = sums[2], sums[1]
    for block in range(4):
        dc[block] = sums[block] * quantizers.for_dc.step[0] >> 1  # 8.5.11.2
    reconstruct_part(
        self, trial.coded.pixels + part_offset(4 + plane), chroma, plane, &quantizers.for_4x4, dc)


cdef void hadamard4x4(int *values) noexcept nogil:
    """Transforms rows and columns, and so leaves the result transposed."""
    cdef int[16] across
    hadamard_rows(values, across, 4, 1)
    hadamard_rows(across, values, 1, 4)


cdef inline void hadamard_rows(const int *values, int *result, int row, int step) noexcept nogil:
    cdef int index, a, b, c, d
    for index in range(4):
        a, b = values[index * row], values[index * row + step]
        c, d = values[index * row + 2 * step], values[index * row + 3 * step]
        result[4 * index], result[4 * index + 1] = a + b + c + d, a + b - c - d
        result[4 * index + 2], result[4 * index + 3] = a - b - c + d, a - b + c - d


cdef void precode_intra16x16(Analyser *self, Trial *trial) noexcept nogil:
    cdef const Quantizers *quantizers = choose_quantizers(self, self.plan.qp, True)
    cdef Residual *luma = trial.coded.luma
    cdef int[16] sums
    cdef int16_t[16] dc
    cdef int part, block
    clear_residual(luma)
    for part in range(4):
        if affords_levels(self, luma.count):
            luma.nonzero[part] = quantize_ac(
                self, LUMA_AC, &quantizers.for_4x4, trial.coded.pixels, part, luma.levels[part],
                luma)
        else:
            memset(self.coefficients + 64 * part, 0, 64 * sizeof(int16_t))
    if luma.worth <= 0:
        clear_residual(luma)

    for block in range(16):
        sums[block] = self.coefficients[16 * swap_order(block)]
    hadamard4x4(sums)
    for block in range(16):
        dc[block] = (sums[block] + 1) >> 1
    luma.dc_nonzero = quantize_dc(
        self, trial, LUMA_DC, &quantizers.for_dc, dc, 16, luma.dc_levels, luma)
    trial.coded.mb.coded |= <int>(luma.dc_nonzero != 0) << CODED_LUMA_DC

    for block in range(16):
        sums[block] = luma.dc_levels[block]
    hadamard4x4(sums)
    for block in range(16):
        dc[swap_order(block)] = (sums[block] * quantizers.for_dc.step[0] + 2) >> 2  # 8.5.10
    for part in range(4):
        reconstruct_part(
            self, trial.coded.pixels + part_offset(part), luma, part, &quantizers.for_4x4,
            dc + 4 * part)
        if luma.nonzero[part]:
            trial.coded.mb.cbp |= CBP_LUMA
            trial.coded.mb.coded |= (
                coded_blocks_of_quad(luma.nonzero[part], 4) << first_block_of_part(part))
