from libc.stdint cimport uint8_t

from ..h264.frame cimport Frame
from ..kernels.table cimport Planes


cdef Planes i420_planes(const uint8_t *pixels, int width, int height) noexcept nogil
cdef void attach_source(
    const Frame *frame, Planes *rows, const Planes *source, int width, int height,
    const Planes *spare
) noexcept nogil
cdef void copy_planes(const Planes *to, const Planes *source, int width, int height) noexcept nogil
