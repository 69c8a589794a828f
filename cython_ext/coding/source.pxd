from libc.stdint cimport uint8_t

from ..kernels.table cimport Planes
from .state cimport Frame


cdef Planes i420_planes(const uint8_t *pixels, int width, int height) noexcept nogil
cdef void attach_source(
    Frame *frame, const Planes *source, int width, int height, const Planes *spare
) noexcept nogil
cdef void copy_planes(const Planes *to, const Planes *source, int width, int height) noexcept nogil
