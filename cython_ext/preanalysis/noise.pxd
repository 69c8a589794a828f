from .findings cimport Preanalysis


cdef void measure_noise(Preanalysis *found, int frames_before) noexcept nogil
