from ..coding.state cimport Coder


cdef void try_intra(Coder *coder, int rival) noexcept nogil
