from .state cimport Coder


cdef void code_band(Coder *coder) noexcept nogil
