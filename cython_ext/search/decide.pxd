from ..coding.state cimport Coder


cdef void decide_intra(Coder *coder) noexcept nogil
cdef void decide_inter(Coder *coder) noexcept nogil
cdef void decide_without_looking(Coder *coder) noexcept nogil
