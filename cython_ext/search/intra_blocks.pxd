from ..coding.macroblock cimport Trial
from ..coding.state cimport Coder


cdef int precode_intra_blocks(Coder *coder, Trial *trial, int available, int bound) noexcept nogil
