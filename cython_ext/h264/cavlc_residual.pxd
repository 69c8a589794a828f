from .macroblock cimport Coded
from .writer cimport SliceWriter


cdef void write_cavlc_residual(SliceWriter *writer, Coded *coded) noexcept nogil
