from .analyser cimport Analyser, Trial


cdef int precode_intra_blocks(Analyser *self, Trial *trial, int available, int bound) noexcept nogil
