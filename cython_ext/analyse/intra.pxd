from .analyser cimport Analyser


cdef void try_intra(Analyser *self, int rival) noexcept nogil
cdef bint try_plain_intra(Analyser *self, int rival) noexcept nogil
