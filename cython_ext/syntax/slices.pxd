from libc.stdint cimport uint8_t

from ..budget.meter cimport OP_CABAC_FLAG, charge
from ..budget.steps cimport CABAC
from ..coding.macroblock cimport Trial
from ..coding.state cimport Coder, Writer
from .arithmetic cimport CONTEXT_COUNT
from .cabac cimport write_cabac_skip_flag


cdef enum:
    FRAME_NUM_BITS = 8


cdef struct Checkpoint:
    Writer writer
    uint8_t contexts[<int>CONTEXT_COUNT]
    uint8_t last_byte


cdef void open_slice(Coder *coder, bint sealed) noexcept nogil
cdef void close_slice(Coder *coder) noexcept nogil
cdef void write_macroblock(Coder *coder, Trial *trial) noexcept nogil
cdef void take_checkpoint(const Coder *coder, Checkpoint *checkpoint) noexcept nogil
cdef void rewind(Coder *coder, const Checkpoint *checkpoint) noexcept nogil
cdef int closed_size(Coder *coder) noexcept nogil


cdef inline void write_skip(Coder *coder) noexcept nogil:
    if coder.frame.steps & CABAC:
        write_cabac_skip_flag(coder, True)
        coder.writer.last_qp_changed = False
        charge(&coder.meter, OP_CABAC_FLAG, 1)
    else:
        coder.writer.skip_run += 1
    coder.writer.macroblocks += 1


cdef inline int bits_written(const Coder *coder) noexcept nogil:
    """Of the open slice."""
    cdef const Writer *writer = &coder.writer
    if coder.frame.steps & CABAC:
        return 8 * (writer.arithmetic.position - coder.payload) + writer.arithmetic.count
    return 8 * (writer.bits.position - coder.payload) + writer.bits.count
