from ..control.state cimport Policy
from .band cimport Band


cdef void code_frame(Policy *policy, Band *bands) noexcept nogil
