from libc.string cimport memset

from ..budget.meter cimport OP_COPY, charge
from ..kernels.table cimport Planes
from ..syntax.slices cimport write_skip
from .macroblock cimport SKIP, Macroblock, Vector, same_vector
from .picture cimport planes_at
from .state cimport Coder, Frame


cdef void write_coded(Coder *coder) noexcept nogil
cdef void commit_best(Coder *coder, bint looked) noexcept nogil


cdef inline void write_best(Coder *coder, bint in_place) noexcept nogil:
    if in_place or coder.best.mb.kind == SKIP:
        write_skip(coder)
    else:
        write_coded(coder)


cdef inline void record_skip(Coder *coder, Vector vector) noexcept nogil:
    cdef Macroblock *mb = &coder.frame.macroblocks[coder.index]
    cdef int block
    if mb.kind != SKIP or not same_vector(mb.vectors[0], vector):
        memset(mb, 0, sizeof(Macroblock))
        mb.kind = SKIP
        for block in range(16):
            mb.vectors[block] = vector
    mb.qp = coder.writer.last_qp
    coder.skipped += 1


cdef inline void commit_in_place(Coder *coder) noexcept nogil:
    """A skip with the zero vector. The picture often holds these very pixels already."""
    cdef Frame *frame = coder.frame
    cdef Planes source, target
    record_skip(coder, Vector(0, 0))
    coder.site.steadiness += (255 - coder.site.steadiness) >> 3
    coder.site.usual_bits -= coder.site.usual_bits >> 2
    if frame.picture.stamps[coder.index] != frame.references[0].stamps[coder.index]:
        frame.picture.stamps[coder.index] = frame.references[0].stamps[coder.index]
        source = planes_at(&frame.references[0].planes, coder.site.column, coder.site.row)
        target = planes_at(&frame.picture.planes, coder.site.column, coder.site.row)
        coder.kernels.load(coder.scratch, &source)
        coder.kernels.store(&target, coder.scratch)
        charge(&coder.meter, OP_COPY, 1)
