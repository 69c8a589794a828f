from ..h264.frame cimport Frame
from ..memory cimport Arena
from .state cimport Policy


cdef Policy *allocate_policy(Arena arena, Frame *frame, int bands) except NULL
cdef void preanalyse_frame(Policy *policy) noexcept nogil
cdef void plan_frame(Policy *policy) noexcept nogil
cdef bint review_frame(Policy *policy) noexcept nogil
