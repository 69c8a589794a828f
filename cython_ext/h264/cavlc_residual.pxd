from .macroblock cimport Coded
from .writer cimport Writer


cdef void write_cavlc_residual(Writer *writer, Coded *coded) noexcept nogil
