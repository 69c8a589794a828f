from ..control.state cimport Policy, Request
from .band cimport Band


cdef void code_frame(Policy *policy, Band *bands, const Request *request) noexcept nogil
