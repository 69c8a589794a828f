from .band cimport Band


cdef void code_band(Band *band) noexcept nogil
