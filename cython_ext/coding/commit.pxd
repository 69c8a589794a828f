from libc.string cimport memset

from ..budget.meter cimport OP_COPY, charge
from ..kernels.table cimport Planes
from ..syntax.slices cimport write_skip
from .macroblock cimport SKIP, Macroblock, Vector, same_vector
from .picture cimport planes_at
from .state cimport STILL, Coder, Frame, Site, needs_copy


cdef void write_coded(Coder *coder) noexcept nogil
cdef void commit_best(Coder *coder, bint looked) noexcept nogil


cdef inline void write_best(Coder *coder, bint in_place) noexcept nogil:
    if in_place or coder.best.mb.kind == SKIP:
        write_skip(coder)
    else:
        write_coded(coder)


cdef inline void record_skip(Macroblock *mb, Vector vector) noexcept nogil:
    cdef int block
    if mb.kind != SKIP or not same_vector(mb.vectors[0], vector):
        memset(mb, 0, sizeof(Macroblock))
        mb.kind = SKIP
        for block in range(16):
            mb.vectors[block] = vector


cdef inline void keep_in_place(Coder *coder, int index) noexcept nogil:
    """A skip with the zero vector. The picture often holds these very pixels already."""
    cdef Frame *frame = coder.frame
    cdef Site *site = &frame.sites[index]
    cdef Planes source, target
    if site.outcome != STILL:
        site.outcome = STILL
        record_skip(&frame.macroblocks[index], Vector(0, 0))
    site.final_qp = coder.writer.last_qp
    site.steadiness += (255 - site.steadiness) >> 3
    site.usual_bits -= site.usual_bits >> 2
    if not needs_copy(frame, index):
        return
    frame.picture.stamps[index] = frame.references[0].stamps[index]
    source = planes_at(&frame.references[0].planes, site.column, site.row)
    target = planes_at(&frame.picture.planes, site.column, site.row)
    coder.kernels.load(coder.scratch, &source)
    coder.kernels.store(&target, coder.scratch)
    charge(&coder.meter, OP_COPY, 1)


cdef inline void commit_in_place(Coder *coder) noexcept nogil:
    keep_in_place(coder, coder.index)
    coder.skipped += 1
