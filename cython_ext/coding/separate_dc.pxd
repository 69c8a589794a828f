from libc.stdint cimport int32_t

from .macroblock cimport Trial
from .state cimport Coder


cdef void precode_chroma(Coder *coder, Trial *trial, const int32_t *errors) noexcept nogil
cdef void precode_intra16x16(Coder *coder, Trial *trial) noexcept nogil
