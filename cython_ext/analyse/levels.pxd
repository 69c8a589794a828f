from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t

from ..h264.macroblock cimport Residual
from ..h264.quantizers cimport QSTEP
from ..h264.scans cimport Category
from ..kernels.table cimport Quantizer
from .analyser cimport Analyser
from .tuning cimport DISTORTION_VALUE


cdef void update_prices(Analyser *self, const uint8_t *contexts) noexcept nogil
cdef uint64_t choose_levels(
    Analyser *self, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil


cdef inline int error_removed(const Residual *residual, int qp) noexcept nogil:
    """The squared error that the chosen levels take away."""
    cdef int64_t gain = <int64_t>(residual.worth + residual.bits) * (QSTEP[qp] * QSTEP[qp])
    return min(gain * (65536 // DISTORTION_VALUE) >> 24, 1 << 26)
