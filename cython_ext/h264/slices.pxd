from libc.stdint cimport uint8_t

from ..memory cimport Arena
from ..meter cimport OP_CABAC_FLAG, charge
from .arithmetic cimport CONTEXT_COUNT
from .cabac cimport write_cabac_skip_flag, write_cabac_skip_run
from .cursor cimport Cursor
from .macroblock cimport Coded
from .writer cimport Progress, SliceWriter


cdef struct Checkpoint:
    Progress progress
    uint8_t contexts[<int>CONTEXT_COUNT]
    uint8_t last_byte


cdef int allocate_writer(SliceWriter *writer, Arena arena, Cursor *at) except -1
cdef void open_slice(SliceWriter *writer, bint filter_inside_only) noexcept nogil
cdef void close_slice(SliceWriter *writer) noexcept nogil
cdef void write_coded(
    SliceWriter *writer, Coded *coded, const uint8_t *source, bint clipped
) noexcept nogil
cdef void take_checkpoint(const SliceWriter *writer, Checkpoint *checkpoint) noexcept nogil
cdef void rewind(SliceWriter *writer, const Checkpoint *checkpoint) noexcept nogil
cdef int closed_size(SliceWriter *writer) noexcept nogil


cdef inline void write_skip(SliceWriter *writer) noexcept nogil:
    if writer.at.frame.cabac:
        write_cabac_skip_flag(writer, True)
        writer.progress.last_qp_changed = False
        charge(&writer.at.meter, OP_CABAC_FLAG, 1)
    else:
        writer.progress.skip_run += 1
    writer.progress.macroblocks += 1


cdef inline void write_skip_run(
    SliceWriter *writer, int first, int end, bint has_top
) noexcept nogil:
    if writer.at.frame.cabac:
        write_cabac_skip_run(writer, first, end, has_top)
    else:
        writer.progress.skip_run += end - first
    writer.progress.macroblocks += end - first


cdef inline int bits_written(const SliceWriter *writer) noexcept nogil:
    """Of the open slice."""
    cdef const Progress *progress = &writer.progress
    if writer.at.frame.cabac:
        return 8 * (progress.arithmetic.position - writer.payload) + progress.arithmetic.count
    return 8 * (progress.bits.position - writer.payload) + progress.bits.count
