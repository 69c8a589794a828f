from ..coding.macroblock cimport Trial
from ..coding.state cimport Coder


cdef void write_cabac_residual(Coder *coder, const Trial *trial) noexcept nogil
