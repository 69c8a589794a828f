from .macroblock cimport Coded
from .writer cimport SliceWriter


cdef void write_cavlc_macroblock(SliceWriter *writer, Coded *coded) noexcept nogil
