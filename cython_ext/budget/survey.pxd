from ..coding.state cimport Coder, Frame


cdef int survey_ticks(const Coder *coder, int macroblocks) noexcept nogil
cdef void survey_changes(Coder *coder) noexcept nogil
cdef void survey_detail(Coder *coder) noexcept nogil
cdef void settle(Coder *coder, bint in_place) noexcept nogil
cdef int mean_difference(const Frame *frame) noexcept nogil
cdef int cut_check_ticks(const Coder *coder) noexcept nogil
cdef bint looks_like_a_cut(Coder *coder) noexcept nogil
