from libc.stdint cimport int32_t

from .analyser cimport Analyser, Trial


cdef void precode_chroma(Analyser *self, Trial *trial, const int32_t *errors) noexcept nogil
cdef void precode_intra16x16(Analyser *self, Trial *trial) noexcept nogil
