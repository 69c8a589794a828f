from .macroblock cimport Coded
from .writer cimport Writer


cdef void write_cavlc_macroblock(Writer *writer, Coded *coded) noexcept nogil
