from .analyser cimport Analyser


cdef void decide_intra(Analyser *self) noexcept nogil
cdef void decide_inter(Analyser *self) noexcept nogil
cdef void decide_without_looking(Analyser *self) noexcept nogil
