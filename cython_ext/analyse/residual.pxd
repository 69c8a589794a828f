from libc.stdint cimport int16_t, uint64_t

from ..h264.macroblock cimport Residual
from ..h264.quantizers cimport ROUND_FOR_RDOQ, ROUND_INTER, ROUND_INTRA, Quantizers, quantizers_for
from ..h264.scans cimport Category
from ..kernels.table cimport Quantizer
from ..meter cimport OP_CABAC_ELEMENT
from .analyser cimport Analyser, Trial
from .tools cimport RDOQ


cdef enum:
    FIRST_RISKY_QP = 36  # from here on, rounding can push an inverse transform past 16 bits


cdef uint64_t choose_quad(
    Analyser *self, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil
cdef bint quad_fits(
    const Analyser *self, const int16_t *levels, const Quantizer *quantizer, const int16_t *dc
) noexcept nogil
cdef void precode_inter_luma(Analyser *self, Trial *trial) noexcept nogil


cdef inline void clear_residual(Residual *residual) noexcept nogil:
    residual.nonzero[0] = residual.nonzero[1] = residual.nonzero[2] = residual.nonzero[3] = 0
    residual.dc_nonzero = residual.count = residual.bits = residual.worth = 0


cdef inline const Quantizers *choose_quantizers(
    const Analyser *self, int qp, bint intra
) noexcept nogil:
    if self.plan.tools & RDOQ:
        return quantizers_for(qp, ROUND_FOR_RDOQ)
    return quantizers_for(qp, ROUND_INTRA if intra else ROUND_INTER)


cdef inline bint affords_levels(const Analyser *self, int levels_so_far) noexcept nogil:
    """Whether the frame's budget leaves room to write more levels than these."""
    cdef int writing = levels_so_far * self.at.meter.costs[<int>OP_CABAC_ELEMENT]
    return self.at.meter.spent + writing < self.plan.hard_end


cdef inline int coded_blocks_of_quad(uint64_t nonzero, int row_length) noexcept nogil:
    """A bit for each 4x4 block with levels, in rows `row_length` bits apart."""
    return (
        <int>((nonzero & 0xFFFF) != 0) | <int>((nonzero >> 16 & 0xFFFF) != 0) << 1
        | (<int>((nonzero >> 32 & 0xFFFF) != 0) | <int>(nonzero >> 48 != 0) << 1) << row_length
    )
