from ..coding.macroblock cimport Trial
from ..coding.state cimport Coder


cdef void write_cavlc_macroblock(Coder *coder, Trial *trial) noexcept nogil
