from libc.stdint cimport int16_t, uint8_t, uint64_t

from ..h264.macroblock cimport Residual
from ..h264.scans cimport Category
from ..kernels.table cimport Quantizer
from .analyser cimport Analyser


cdef void update_prices(Analyser *self, const uint8_t *contexts) noexcept nogil
cdef uint64_t choose_levels(
    Analyser *self, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil
