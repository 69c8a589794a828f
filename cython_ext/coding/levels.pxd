from libc.stdint cimport int16_t, uint64_t

from ..kernels.table cimport Quantizer
from .macroblock cimport Residual
from .scans cimport Category
from .state cimport Coder


cdef void update_prices(Coder *coder) noexcept nogil
cdef uint64_t choose_levels(
    Coder *coder, Category category, const Quantizer *quantizer, const int16_t *coefficients,
    int16_t *levels, uint64_t stored, Residual *tally
) noexcept nogil
