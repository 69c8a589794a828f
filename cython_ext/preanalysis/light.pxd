from ..h264.frame cimport PredWeight
from .findings cimport Preanalysis


cdef PredWeight fit_light(Preanalysis *found) noexcept nogil
cdef bint choose_pred_weights(Preanalysis *found, PredWeight weight) noexcept nogil
cdef bint is_scene_cut(Preanalysis *found, bint may_cut) noexcept nogil
