"""Sets up the encoder's state, so that coding a frame allocates nothing."""
from libc.stdint cimport int16_t, int32_t, uint8_t
from libc.string cimport memset

from ..kernels.table cimport BLOCK_BYTES, Planes
from .inter cimport allocate_half_pels
from .macroblock cimport MISSING_REFERENCE, PATTERN_LUMA, Macroblock, Residual, Trial
from .picture cimport Picture, allocate_picture, warm_plane
from .state cimport MAX_REFERENCES, ORDINARY_WEIGHT, Differences, Site, Slice

cdef enum:
    MACROBLOCK_BYTES = 432  # the standard's limit, and a slice header
    TRIAL_BYTES = 4096  # a macroblock may be written too large before it is taken back
    FIRST_STEADINESS = 160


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
    frame.macroblocks = <Macroblock *>arena.take(count * sizeof(Macroblock))
    frame.sites = <Site *>arena.take(count * sizeof(Site))
    frame.differences = <Differences *>arena.take(count * sizeof(Differences))
    frame.order = <int32_t *>arena.take(count * sizeof(int32_t))
    frame.source_rows = <Planes *>arena.take(rows * sizeof(Planes))
    frame.picture = new_picture(arena, columns, rows)
    for index in range(MAX_REFERENCES):
        frame.references[index] = new_picture(arena, columns, rows)
    for index in range(count):
        frame.order[index] = index
        frame.sites[index].column, frame.sites[index].row = index % columns, index // columns
        frame.sites[index].weight = ORDINARY_WEIGHT
        frame.sites[index].steadiness = FIRST_STEADINESS
    frame.unavailable.pattern = PATTERN_LUMA  # as CABAC's contexts see it (9.3.3.1.1.4)
    memset(frame.unavailable.references, MISSING_REFERENCE, 4)
    return frame


cdef Trial *new_trial(Arena arena) except NULL:
    cdef Trial *trial = <Trial *>arena.take(sizeof(Trial))
    trial.pixels = <uint8_t *>arena.take(BLOCK_BYTES)
    trial.luma = <Residual *>arena.take(sizeof(Residual))
    trial.chroma = <Residual *>arena.take(sizeof(Residual))
    return trial


cdef int allocate_coder(Coder *coder, Arena arena, Frame *frame) except -1:
    cdef int index
    coder.frame, coder.kernels = frame, &frame.kernels
    coder.stride = frame.picture.planes.luma_stride
    coder.site = frame.sites
    for index in range(MAX_REFERENCES):
        coder.half_pels[index] = allocate_half_pels(arena, frame.picture)
    coder.payload = <uint8_t *>arena.take(frame.count * MACROBLOCK_BYTES + TRIAL_BYTES)
    coder.output = <uint8_t *>arena.take(frame.count * MACROBLOCK_BYTES * 3 // 2)
    coder.slices = <Slice *>arena.take(frame.count * sizeof(Slice))
    coder.source = <uint8_t *>arena.take(BLOCK_BYTES)
    coder.scratch = <uint8_t *>arena.take(2 * BLOCK_BYTES)
    coder.coefficients = <int16_t *>arena.take(6 * 64 * sizeof(int16_t))
    coder.spare_luma = <Residual *>arena.take(sizeof(Residual))
    coder.best, coder.trial = new_trial(arena), new_trial(arena)
    return 0
