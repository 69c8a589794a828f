from .state cimport Policy


cdef void balance_bands(Policy *policy) noexcept nogil
