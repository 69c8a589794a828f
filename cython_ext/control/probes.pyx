"""The camera's motion, from a lattice of macroblocks that are searched before the frame is planned.

They search further than the others can afford to, and their vectors seed the search near them.
"""
from libc.stdint cimport int32_t, int64_t

from ..h264.frame cimport inverse_of, is_unweighted
from ..h264.inter cimport MAX_HORIZONTAL_MV
from ..h264.macroblock cimport Vector
from ..intmath cimport clamp
from ..kernels.table cimport BLOCK_BYTES, BLOCK_CHROMA
from .state cimport MAX_PROBES, TYPICAL, Scene, Site, luma_sad

cdef enum:
    MIN_SPACING = 4  # macroblocks, where the picture has room for enough probes
    MIN_PROBES = 12
    MAX_PROBE_STEPS = 8  # of a descent
    FAIR_SAD = 256 * 3  # over this, and half again the last frame's, a probe looks afar
    FARTHEST_RING = 64  # pixels


cdef int place_probes(Policy *policy, Arena arena) except -1:
    cdef const Frame *frame = policy.frame
    cdef Scene *scene = &policy.scene
    cdef int spacing = MIN_SPACING
    cdef int across, down, index, column, row
    while spacing > 1 and frame.count < MIN_PROBES * spacing * spacing:
        spacing -= 1
    while True:
        across, down = max(frame.columns // spacing, 1), max(frame.rows // spacing, 1)
        if across * down <= MAX_PROBES:
            break
        spacing += 1
    scene.probe_count, scene.unexplained = across * down, TYPICAL
    scene.blocks = <uint8_t *>arena.take(3 * BLOCK_BYTES)
    cdef uint8_t *lumas = <uint8_t *>arena.take(scene.probe_count * BLOCK_CHROMA)
    for index in range(scene.probe_count):
        column = (2 * (index % across) + 1) * frame.columns // (2 * across)
        row = (2 * (index // across) + 1) * frame.rows // (2 * down)
        scene.probes[index].index = row * frame.columns + column
        scene.probes[index].last_luma = lumas + index * BLOCK_CHROMA
    for index in range(frame.count):
        policy.sites[index].probe = (
            frame.cells[index].row * down // frame.rows * across
            + frame.cells[index].column * across // frame.columns)
    return 0


cdef bint try_moves(
    const Policy *policy, const uint8_t *block, Probe *probe, const Vector *mvs
) noexcept nogil:
    """Takes the best of four vectors, if it beats the probe's own."""
    cdef const Frame *frame = policy.frame
    cdef int x = 64 * frame.cells[probe.index].column, y = 64 * frame.cells[probe.index].row
    cdef Probe[4] moved
    cdef const uint8_t *pixels[4]
    cdef int32_t[4] sads
    cdef int best = 8 * probe.sad - 1
    cdef int index
    for index in range(4):
        moved[index].index = probe.index
        moved[index].mv = Vector(
            clamp(mvs[index].x & -4, -x - 64, min(64 * frame.columns - x, <int>MAX_HORIZONTAL_MV)),
            clamp(mvs[index].y & -4, -y - 64, min(64 * frame.rows - y, <int>MAX_HORIZONTAL_MV)))
        pixels[index] = reference_of(frame, &moved[index])
    frame.kernels.sad_four[<int>SIZE_16X16](block, pixels, frame.picture.planes.luma_stride, sads)
    charge(&policy.ledgers.at.meter, OP_SAD, 15)
    for index in range(4):
        best = min(best, 8 * sads[index] + index)
    if best & 4:
        return False
    probe.mv, probe.sad = moved[best & 3].mv, best >> 3
    return True


cdef bint try_around(
    const Policy *policy, const uint8_t *block, Probe *probe, Vector centre, int x, int y
) noexcept nogil:
    """Four vectors a quarter turn apart. The first is (x, y) pixels from the centre."""
    cdef Vector[4] mvs
    cdef int turn
    for turn in range(4):
        mvs[turn] = Vector(centre.x + 4 * x, centre.y + 4 * y)
        x, y = -y, x
    return try_moves(policy, block, probe, mvs)


cdef void search_probe(
    const Policy *policy, const uint8_t *block, Probe *probe, Vector beside
) noexcept nogil:
    cdef Vector[4] mvs
    cdef int fair = max(probe.sad + probe.sad // 2, <int>FAIR_SAD)
    cdef int radius = 4
    mvs[0], mvs[1] = Vector(0, 0), policy.sites[probe.index].mv
    mvs[2], mvs[3] = policy.scene.camera_mv, beside
    probe.sad = 1 << 20
    try_moves(policy, block, probe, mvs)
    descend_probe(policy, block, probe)
    if probe.sad <= fair:
        return
    cdef Vector centre = probe.mv
    while radius <= FARTHEST_RING:
        try_around(policy, block, probe, centre, radius, 0)
        try_around(policy, block, probe, centre, radius * 3 // 4, radius * 3 // 4)
        radius *= 2
    try_around(policy, block, probe, probe.mv, 3, 2)
    descend_probe(policy, block, probe)


cdef inline void descend_probe(
    const Policy *policy, const uint8_t *block, Probe *probe
) noexcept nogil:
    cdef int steps = 1
    while try_around(policy, block, probe, probe.mv, 1, 0) and steps < MAX_PROBE_STEPS:
        steps += 1


cdef void follow_motion(Policy *policy, PredWeight weight) noexcept nogil:
    """Finds the probes' vectors, the camera's, and how much of the change they explain."""
    cdef Scene *scene = &policy.scene
    cdef PredWeight inverse = inverse_of(weight)
    cdef int[<int>MAX_PROBES] xs, ys
    cdef int64_t change = 256, unexplained = scene.unexplained  # the last ratio, as a small prior
    cdef Vector beside = scene.camera_mv
    cdef const Site *site
    cdef Probe *probe
    cdef uint8_t *block
    cdef int index
    for index in range(scene.probe_count):
        probe = &scene.probes[index]
        site = &policy.sites[probe.index]
        if site.change:
            block = load_probe(policy, probe)
            if not is_unweighted(weight):
                policy.frame.kernels.weight(block, 16, inverse.scale, inverse.offset)
            search_probe(policy, block, probe, beside)
            beside = probe.mv
            change += site.change
            unexplained += clamp(probe.sad - luma_sad(site.settled), 0, site.change)
        else:
            probe.mv, probe.sad = Vector(0, 0), luma_sad(policy.sads[probe.index].parts)
        xs[index], ys[index] = probe.mv.x, probe.mv.y
    index = scene.probe_count
    scene.camera_mv = Vector(ranked(xs, index, index // 2), ranked(ys, index, index // 2))
    scene.unexplained = TYPICAL * unexplained // change
