from .macroblock cimport Coded
from .writer cimport SliceWriter


cdef void write_cabac_residual(SliceWriter *writer, const Coded *coded) noexcept nogil
