from .state cimport Policy


cdef void measure_noise(Policy *policy) noexcept nogil
