from .macroblock cimport Coded
from .writer cimport Writer


cdef void write_cabac_residual(Writer *writer, const Coded *coded) noexcept nogil
