from ..meter cimport OP_CABAC_FLAG, charge
from .arithmetic cimport Arithmetic, put_bin, put_expected_one, put_not_terminated
from .frame cimport CODED, Frame
from .macroblock cimport SKIP, Coded
from .writer cimport SliceWriter


cdef enum:
    SKIP_CONTEXT = 11


cdef void write_cabac_macroblock(SliceWriter *writer, const Coded *coded) noexcept nogil


cdef inline void write_cabac_skip_flag(SliceWriter *writer, bint skipped) noexcept nogil:
    """Also says that the slice goes on, which only now is certain."""
    cdef int context = (
        <int>(writer.at.near.left.kind > SKIP) + <int>(writer.at.near.top.kind > SKIP))
    if writer.progress.macroblocks:
        put_not_terminated(&writer.progress.arithmetic)
    if not writer.at.frame.keyframe:
        put_bin(&writer.progress.arithmetic, writer.contexts + SKIP_CONTEXT + context, skipped)


cdef inline void write_cabac_skip_run(
    SliceWriter *writer, int first, int end, bint has_top
) noexcept nogil:
    """For macroblocks that each follow a skipped one. Without `has_top`, none above counts."""
    cdef Arithmetic arithmetic = writer.progress.arithmetic  # a copy can live in registers
    cdef const Frame *frame = writer.at.frame
    cdef int index, context
    for index in range(first, end):
        context = has_top and frame.cells[index - frame.columns].outcome == CODED
        put_not_terminated(&arithmetic)
        put_expected_one(&arithmetic, writer.contexts + SKIP_CONTEXT + context)
    writer.progress.arithmetic = arithmetic
    charge(&writer.at.meter, OP_CABAC_FLAG, end - first)
