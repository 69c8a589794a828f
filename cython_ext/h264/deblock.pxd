from .frame cimport Frame


cdef void deblock_row(Frame *frame, int row) noexcept nogil
