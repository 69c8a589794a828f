"""The camera's motion, from a lattice of macroblocks that are searched before the frame is planned.

They search further than the others can afford to, and their vectors seed the search near them.
"""
from libc.stdint cimport int32_t, int64_t

from ..h264.frame cimport inverse_of, is_unweighted
from ..h264.inter cimport MAX_HORIZONTAL_MV
from ..h264.macroblock cimport Vector
from ..intmath cimport clamp
from ..kernels.table cimport BLOCK_BYTES, BLOCK_CHROMA
from .findings cimport MAX_SAMPLES, UNITY, Change, Sads, luma_sad
from .tuning cimport FAIR_SAD, MIN_SAMPLES, SAMPLE_SPACING

cdef enum:
    MAX_SAMPLE_STEPS = 8  # of a descent
    FARTHEST_RING = 64  # pixels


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
    found.sample_count, found.unexplained = across * down, UNITY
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


cdef bint try_around(
    const Preanalysis *found, const uint8_t *block, SampledBlock *sample, Vector centre,
    int x, int y
) noexcept nogil:
    """Four vectors a quarter turn apart. The first is (x, y) pixels from the centre."""
    cdef Vector[4] mvs
    cdef int turn
    for turn in range(4):
        mvs[turn] = Vector(centre.x + 4 * x, centre.y + 4 * y)
        x, y = -y, x
    return try_moves(found, block, sample, mvs)


cdef void search_sample(
    const Preanalysis *found, const uint8_t *block, SampledBlock *sample, Vector beside
) noexcept nogil:
    cdef Vector[4] mvs
    cdef int fair = max(sample.sad + sample.sad // 2, <int>FAIR_SAD)
    cdef int radius = 4
    mvs[0], mvs[1] = Vector(0, 0), found.changes[sample.index].mv
    mvs[2], mvs[3] = found.camera_mv, beside
    sample.sad = 1 << 20
    try_moves(found, block, sample, mvs)
    descend_sample(found, block, sample)
    if sample.sad <= fair:
        return
    cdef Vector centre = sample.mv
    while radius <= FARTHEST_RING:
        try_around(found, block, sample, centre, radius, 0)
        try_around(found, block, sample, centre, radius * 3 // 4, radius * 3 // 4)
        radius *= 2
    try_around(found, block, sample, sample.mv, 3, 2)
    descend_sample(found, block, sample)


cdef inline void descend_sample(
    const Preanalysis *found, const uint8_t *block, SampledBlock *sample
) noexcept nogil:
    cdef int steps = 1
    while try_around(found, block, sample, sample.mv, 1, 0) and steps < MAX_SAMPLE_STEPS:
        steps += 1


cdef void follow_motion(Preanalysis *found, PredWeight weight) noexcept nogil:
    """Finds the samples' vectors, the camera's, and how much of the change they explain."""
    cdef PredWeight inverse = inverse_of(weight)
    cdef int[<int>MAX_SAMPLES] xs, ys
    cdef int64_t gained = 256, unexplained = found.unexplained  # the last ratio, as a small prior
    cdef Vector beside = found.camera_mv
    cdef const Change *change
    cdef SampledBlock *sample
    cdef uint8_t *block
    cdef int index
    for index in range(found.sample_count):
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
    index = found.sample_count
    found.camera_mv = Vector(ranked(xs, index, index // 2), ranked(ys, index, index // 2))
    found.unexplained = UNITY * unexplained // gained
