from ..coding.macroblock cimport SKIP, Trial
from ..coding.state cimport Coder
from .arithmetic cimport put_bin, put_not_terminated


cdef enum:
    SKIP_CONTEXT = 11


cdef void write_cabac_macroblock(Coder *coder, const Trial *trial) noexcept nogil


cdef inline void write_cabac_skip_flag(Coder *coder, bint skipped) noexcept nogil:
    """Also says that the slice goes on, which only now is certain."""
    cdef int context = <int>(coder.near.left.kind > SKIP) + <int>(coder.near.top.kind > SKIP)
    if coder.writer.macroblocks:
        put_not_terminated(&coder.writer.arithmetic)
    if not coder.frame.keyframe:
        put_bin(&coder.writer.arithmetic, coder.contexts + SKIP_CONTEXT + context, skipped)
