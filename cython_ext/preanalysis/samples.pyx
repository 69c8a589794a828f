"""The camera's motion, from a lattice of macroblocks that are searched before the frame is planned.

Their vectors seed the search near them.
"""
from libc.stdint cimport int32_t, int64_t

from ..h264.frame cimport inverse_of, is_unweighted
from ..h264.inter cimport MAX_HORIZONTAL_MV
from ..h264.macroblock cimport Vector
from ..intmath cimport clamp
from ..kernels.table cimport BLOCK_BYTES, BLOCK_CHROMA
from .findings cimport MAX_SAMPLES, Change, Sads, luma_sad
from .tuning cimport MIN_SAMPLES, SAMPLE_SPACING


cdef int allocate_preanalysis(Preanalysis *found, Arena arena, Frame *frame) except -1:
    """Also lays out the lattice."""
    cdef int spacing = SAMPLE_SPACING
    cdef int across, down, index, column, row
    found.frame = frame
    found.changes = <Change *>arena.take(frame.count * sizeof(Change))
    found.sads = <Sads *>arena.take(frame.count * sizeof(Sads))
    found.source_rows = <Planes *>arena.take(frame.rows * sizeof(Planes))
    while spacing > 1 and frame.count < MIN_SAMPLES * spacing * spacing:
        spacing -= 1
    while True:
        across, down = max(frame.columns // spacing, 1), max(frame.rows // spacing, 1)
        if across * down <= MAX_SAMPLES:
            break
        spacing += 1
    found.sample_count, found.unexplained = across * down, 256
    found.blocks = <uint8_t *>arena.take(3 * BLOCK_BYTES)
    cdef uint8_t *lumas = <uint8_t *>arena.take(found.sample_count * BLOCK_CHROMA)
    for index in range(found.sample_count):
        column = (2 * (index % across) + 1) * frame.columns // (2 * across)
        row = (2 * (index // across) + 1) * frame.rows // (2 * down)
        found.samples[index].index = row * frame.columns + column
        found.samples[index].last_luma = lumas + index * BLOCK_CHROMA
    for index in range(frame.count):
        found.changes[index].sample = (
            frame.cells[index].row * down // frame.rows * across
            + frame.cells[index].column * across // frame.columns)
    return 0


cdef bint try_moves(
    const Preanalysis *found, const uint8_t *block, SampledBlock *sample, const Vector *mvs
) noexcept nogil:
    """Takes the best of four vectors, if it beats the sample's own."""
    cdef const Frame *frame = found.frame
    cdef int x = 64 * frame.cells[sample.index].column, y = 64 * frame.cells[sample.index].row
    cdef SampledBlock[4] moved
    cdef const uint8_t *pixels[4]
    cdef int32_t[4] sads
    cdef int best = 8 * sample.sad - 1
    cdef int index
    for index in range(4):
        moved[index].index = sample.index
        moved[index].mv = Vector(
            clamp(mvs[index].x & -4, -x - 64, min(64 * frame.columns - x, <int>MAX_HORIZONTAL_MV)),
            clamp(mvs[index].y & -4, -y - 64, min(64 * frame.rows - y, <int>MAX_HORIZONTAL_MV)))
        pixels[index] = reference_of(frame, &moved[index])
    frame.kernels.sad_four[<int>SIZE_16X16](block, pixels, frame.picture.planes.luma_stride, sads)
    charge(found.meter, OP_SAD, 15)
    for index in range(4):
        best = min(best, 8 * sads[index] + index)
    if best & 4:
        return False
    sample.mv, sample.sad = moved[best & 3].mv, best >> 3
    return True


cdef void search_sample(
    const Preanalysis *found, const uint8_t *block, SampledBlock *sample, Vector beside
) noexcept nogil:
    """From the best of four likely vectors, downhill by whole pixels."""
    cdef Vector[4] mvs
    cdef int steps = 0
    cdef int x, y
    mvs[0], mvs[1] = Vector(0, 0), found.changes[sample.index].mv
    mvs[2], mvs[3] = found.camera_mv, beside
    sample.sad = 1 << 20
    while try_moves(found, block, sample, mvs) and steps < MAX_SAMPLE_STEPS:
        x, y, steps = sample.mv.x, sample.mv.y, steps + 1
        mvs[0], mvs[1] = Vector(x + 4, y), Vector(x, y + 4)
        mvs[2], mvs[3] = Vector(x - 4, y), Vector(x, y - 4)


cdef void follow_motion(Preanalysis *found, PredWeight weight) noexcept nogil:
    """Finds the samples' vectors, the camera's, and how much of the change they explain."""
    cdef PredWeight inverse = inverse_of(weight)
    cdef int[<int>MAX_SAMPLES] xs, ys
    cdef int64_t gained = 256, unexplained = found.unexplained  # the last ratio, as a small prior
    cdef Vector beside = found.camera_mv
    cdef const Change *change
    cdef SampledBlock *sample
    cdef uint8_t *block
    cdef int index, count = max(found.sample_count, 1)  # the compiler cannot tell that there is one
    for index in range(count):
        sample = &found.samples[index]
        change = &found.changes[sample.index]
        if change.gained or not is_unweighted(weight):
            block = load_sample(found, sample)
            if not is_unweighted(weight):
                found.frame.kernels.weight(block, 16, inverse.scale, inverse.offset)
            search_sample(found, block, sample, beside)
            beside = sample.mv
            gained += change.gained
            unexplained += clamp(sample.sad - luma_sad(change.accepted), 0, change.gained)
        else:
            sample.mv, sample.sad = Vector(0, 0), luma_sad(found.sads[sample.index].parts)
        xs[index], ys[index] = sample.mv.x, sample.mv.y
    found.camera_mv = Vector(ranked(xs, count, count // 2), ranked(ys, count, count // 2))
    found.unexplained = 256 * unexplained // gained
