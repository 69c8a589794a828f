# Makes a macroblock final in the picture and in the records.
from libc.stdint cimport uint8_t
from libc.string cimport memset

from ..kernels.table cimport Planes
from ..meter cimport OP_COPY, OP_DEBLOCK_CODED, OP_DEBLOCK_MOVED, charge
from .cursor cimport Cursor
from .frame cimport CODED, SKIP_MOVED, SKIP_STILL, Cell, Frame, needs_copy
from .macroblock cimport PCM, SKIP, Coded, Macroblock, Vector
from .picture cimport planes_at


cdef inline void record_skip(Macroblock *mb, Vector mv) noexcept nogil:
    cdef int block
    if mb.kind != SKIP:
        memset(mb, 0, sizeof(Macroblock))
        mb.kind = SKIP
    for block in range(16):
        mb.mvs[block] = mv


cdef inline void keep_in_place(Cursor *at, int index, int qp, uint8_t *scratch) noexcept nogil:
    """A skip with the zero vector. The picture often holds these very pixels already."""
    cdef Frame *frame = at.frame
    cdef Cell *cell = &frame.cells[index]
    cdef Planes source, target
    if cell.outcome != SKIP_STILL:
        cell.outcome = SKIP_STILL
        record_skip(&frame.macroblocks[index], Vector(0, 0))
    cell.qp_y = qp
    if not needs_copy(frame, index):
        return
    frame.picture.stamps[index] = frame.references[0].stamps[index]
    source = planes_at(&frame.references[0].planes, cell.column, cell.row)
    target = planes_at(&frame.picture.planes, cell.column, cell.row)
    at.kernels.load(scratch, &source)
    at.kernels.store(&target, scratch)
    charge(&at.meter, OP_COPY, 1)


cdef inline void store_macroblock(Cursor *at, const Coded *coded, int qp) noexcept nogil:
    cdef Frame *frame = at.frame
    cdef bint skipped = coded.mb.kind == SKIP
    at.cell.outcome = SKIP_MOVED if skipped else CODED
    at.cell.qp_y = qp if coded.mb.kind != PCM else 0
    if skipped:
        record_skip(&frame.macroblocks[at.index], at.skip_mv)
    else:
        frame.macroblocks[at.index] = coded.mb
    at.kernels.store(&at.target, coded.pixels)
    frame.picture.stamps[at.index] = frame.serial
    if frame.deblock:
        charge(&at.meter, OP_DEBLOCK_MOVED if skipped else OP_DEBLOCK_CODED, 1)
