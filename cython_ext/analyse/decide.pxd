from .analyser cimport Analyser


cdef void decide_intra(Analyser *self) noexcept nogil
cdef void decide_inter(Analyser *self) noexcept nogil
cdef void decide_to_hold(Analyser *self) noexcept nogil
