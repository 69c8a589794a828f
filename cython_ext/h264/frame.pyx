"""A frame's life: its memory, its number, and its turn as a reference picture."""
from libc.string cimport memset

from .arithmetic cimport initialise_contexts
from .macroblock cimport CBP_LUMA, MISSING_REFERENCE
from .picture cimport allocate_picture, warm_plane


cdef Picture *new_picture(Arena arena, int columns, int rows) except NULL:
    cdef Picture *picture = <Picture *>arena.take(sizeof(Picture))
    allocate_picture(picture, arena, columns, rows)
    warm_plane(picture.planes.y, picture.planes.luma_stride, 16 * rows)
    warm_plane(picture.planes.cb, picture.planes.chroma_stride, 8 * rows)
    warm_plane(picture.planes.cr, picture.planes.chroma_stride, 8 * rows)
    return picture


cdef Frame *allocate_frame(Arena arena, int columns, int rows) except NULL:
    cdef Frame *frame = <Frame *>arena.take(sizeof(Frame))
    cdef int count = columns * rows
    cdef int index
    frame.columns, frame.rows, frame.count, frame.group_count = columns, rows, count, 1
    frame.contexts_key = -1
    frame.macroblocks = <Macroblock *>arena.take(count * sizeof(Macroblock))
    frame.cells = <Cell *>arena.take(count * sizeof(Cell))
    frame.order = <int32_t *>arena.take(count * sizeof(int32_t))
    frame.picture = new_picture(arena, columns, rows)
    for index in range(MAX_REFERENCES):
        frame.references[index] = new_picture(arena, columns, rows)
    for index in range(count):
        frame.order[index] = index
        frame.cells[index].column, frame.cells[index].row = index % columns, index // columns
    frame.unavailable.cbp = CBP_LUMA  # as CABAC's contexts see it (9.3.3.1.1.4)
    memset(frame.unavailable.references, MISSING_REFERENCE, 4)
    return frame


cdef void set_slice_groups(Frame *frame, const uint8_t *groups, int group_count) noexcept:
    """Orders the macroblocks by slice group."""
    cdef int position = 0
    cdef int group, index
    frame.group_count = group_count
    for group in range(group_count):
        for index in range(frame.count):
            if groups[index] == group:
                frame.cells[index].group = group
                frame.order[position] = index
                position += 1


cdef void start_frame(Frame *frame) noexcept nogil:
    """Derives the rest of the slice header, once the frame's type and QP are chosen."""
    frame.serial += 1
    frame.frame_num = (frame.frame_num + 1) & ((1 << frame.frame_num_bits) - 1)
    if frame.keyframe:
        frame.frame_num = frame.reference_count = 0
        frame.idr_id ^= 1
    if frame.contexts_key != 2 * frame.qp + <int>frame.keyframe:
        frame.contexts_key = 2 * frame.qp + <int>frame.keyframe
        initialise_contexts(frame.first_contexts, frame.keyframe, frame.qp)


cdef void keep_as_reference(Frame *frame, bint keep_both) noexcept nogil:
    """With one reference in use, two pictures take turns and stay warm in the cache."""
    cdef Picture *freed = frame.references[<int>keep_both]
    if keep_both:
        frame.references[1] = frame.references[0]
    frame.references[0], frame.picture = frame.picture, freed
