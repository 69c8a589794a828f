from ..h264.frame cimport PredWeight
from .state cimport Policy


cdef PredWeight fit_light(Policy *policy) noexcept nogil
cdef bint choose_pred_weights(Policy *policy, PredWeight weight) noexcept nogil
cdef bint is_scene_cut(Policy *policy) noexcept nogil
