from .analyser cimport Analyser


cdef void try_intra(Analyser *self, int rival) noexcept nogil
