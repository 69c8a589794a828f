"""Changes of light: the weights that predict them, and a test for cuts that they do not fool."""
from libc.stdint cimport int64_t, uint8_t

from ..h264.frame cimport UNWEIGHTED, Frame
from ..h264.picture cimport planes_at
from ..intmath cimport clamp, magnitude
from ..kernels.table cimport (
    BLOCK_BYTES, BLOCK_CHROMA, BLOCK_STRIDE, SIZE_16X8, SIZE_16X16, Kernels, Planes,
)
from ..meter cimport OP_SAD, charge
from .probes cimport load_probe, sad_against
from .state cimport Probe, Scene

cdef enum:
    LEAST_SHIFT = 160  # of the probes' mean luma, in 256ths of a level: less is lost in rounding
    WORTHWHILE = 60  # the probes' SAD with weights, in 64ths of that without
    # The variance of levels that counts for a scale of one, so that a flat scene gets an offset.
    SCALE_PRIOR = 8 * 8
    CUT_SAD = 256 * 6  # a cut is suspected where a probe's SAD doubles, and passes this
    FLAT_DEVIATION = 256 * 2


cdef inline int shift_of(const Probe *probe, PredWeight weight) noexcept nogil:
    """How far the weight misses the probe's mean, in 256ths of a level."""
    return magnitude(
        probe.source_sum - probe.reference_sum * weight.scale // UNWEIGHTED - 256 * weight.offset)


cdef int mean_shift(const Scene *scene, PredWeight weight) noexcept nogil:
    cdef int total = 0
    cdef int index
    for index in range(scene.probe_count):
        total += shift_of(&scene.probes[index], weight)
    return total // scene.probe_count


cdef PredWeight fit_line(const Scene *scene, PredWeight first, int bound) noexcept nogil:
    """Least squares, over the probes that the `first` line misses by no more than `bound`."""
    cdef int64_t count = 0, x = 0, y = 0, xx = 0, xy = 0
    cdef const Probe *probe
    cdef int index, scale
    for index in range(scene.probe_count):
        probe = &scene.probes[index]
        if shift_of(probe, first) <= bound:
            count, x, y = count + 1, x + probe.reference_sum, y + probe.source_sum
            xx += <int64_t>probe.reference_sum * probe.reference_sum
            xy += <int64_t>probe.reference_sum * probe.source_sum
    xx += SCALE_PRIOR * 65536 - x * x // count
    xy += SCALE_PRIOR * 65536 - x * y // count
    scale = min(max((2 * UNWEIGHTED * xy + xx) // (2 * xx), <int64_t>UNWEIGHTED // 4), 254)
    scale &= -2 if scale > UNWEIGHTED else -1
    return PredWeight(scale, clamp(((y - x * scale // UNWEIGHTED) // count + 128) >> 8, -128, 127))


cdef PredWeight fit_light(Policy *policy) noexcept nogil:
    """The line from the last picture's luma to the source's, along the probes' last vectors."""
    cdef Scene *scene = &policy.scene
    cdef const uint8_t *zeros = scene.blocks + 2 * BLOCK_BYTES
    cdef PredWeight none = PredWeight(UNWEIGHTED, 0), weight
    cdef Probe *probe
    cdef int index, shift
    for index in range(scene.probe_count):
        probe = &scene.probes[index]
        probe.reference_sum = sad_against(policy, zeros, probe)
        probe.source_sum = policy.frame.kernels.sad[<int>SIZE_16X16](
            zeros, load_probe(policy, probe), BLOCK_STRIDE)
    charge(&policy.ledgers.at.meter, OP_SAD, 10 * scene.probe_count)
    shift = mean_shift(scene, none)
    if shift < LEAST_SHIFT:
        return none
    weight = fit_line(scene, none, 1 << 30)
    weight = fit_line(scene, weight, 2 * mean_shift(scene, weight) + 64)  # without what moves
    return weight if 4 * mean_shift(scene, weight) < 3 * shift else none


cdef bint choose_pred_weights(Policy *policy, PredWeight weight) noexcept nogil:
    """Whether the luma's weight pays. Chroma takes the same scale about grey, if that pays too."""
    cdef Frame *frame = policy.frame
    cdef const Scene *scene = &policy.scene
    cdef PredWeight chroma = PredWeight(weight.scale, UNWEIGHTED - weight.scale)
    cdef uint8_t *before = scene.blocks + BLOCK_BYTES
    cdef int plain = 0, weighted = 0, chroma_gain = 0
    cdef const Probe *probe
    cdef const uint8_t *block
    cdef Planes reference
    cdef int index
    for index in range(scene.probe_count):
        probe = &scene.probes[index]
        block = load_probe(policy, probe)
        plain += sad_against(policy, block, probe)
        weighted += probe.sad * weight.scale // UNWEIGHTED
        reference = planes_at(
            &frame.references[0].planes, frame.cells[probe.index].column,
            frame.cells[probe.index].row)
        frame.kernels.load(before, &reference)
        chroma_gain += chroma_sad(frame, block, before)
        frame.kernels.weight(before + BLOCK_CHROMA, 8, chroma.scale, chroma.offset)
        chroma_gain -= chroma_sad(frame, block, before)
    charge(&policy.ledgers.at.meter, OP_SAD, 15 * scene.probe_count)
    frame.luma_weight = weight
    frame.chroma_weight = chroma if chroma_gain > 0 else PredWeight(UNWEIGHTED, 0)
    return weighted < plain // 64 * WORTHWHILE


cdef inline int chroma_sad(
    const Frame *frame, const uint8_t *first, const uint8_t *second
) noexcept nogil:
    return frame.kernels.sad[<int>SIZE_16X8](
        first + BLOCK_CHROMA, second + BLOCK_CHROMA, BLOCK_STRIDE)


cdef bint is_scene_cut(Policy *policy) noexcept nogil:
    """Whether the probes match far worse than usual, and most of them not in any light."""
    cdef Scene *scene = &policy.scene
    cdef int sad = 0, votes = 0
    cdef int index
    for index in range(scene.probe_count):
        sad += scene.probes[index].sad
    sad //= scene.probe_count
    cdef bint jumped = sad > max(2 * scene.usual_sad, <int>CUT_SAD)
    scene.usual_sad = max(sad, (3 * scene.usual_sad + sad) // 4)
    if not (jumped and policy.request.may_cut):
        return False
    for index in range(scene.probe_count):
        votes += vote_for_cut(policy, &scene.probes[index])
    return votes > 0


cdef int vote_for_cut(const Policy *policy, const Probe *probe) noexcept nogil:
    """For a cut if the probe, relit like its match, is nearer to its own mean than to that."""
    cdef const Kernels *kernels = &policy.frame.kernels
    cdef const uint8_t *zeros = policy.scene.blocks + 2 * BLOCK_BYTES
    cdef uint8_t *block = load_probe(policy, probe)
    cdef int deviation = kernels.deviation(block, BLOCK_STRIDE)
    charge(&policy.ledgers.at.meter, OP_SAD, 15)
    if deviation < FLAT_DEVIATION:
        return 0
    if probe.sad < deviation * 3 // 4:
        return -1
    cdef int own = kernels.sad[<int>SIZE_16X16](zeros, block, BLOCK_STRIDE)
    cdef int other = sad_against(policy, zeros, probe)
    cdef int scale = clamp(UNWEIGHTED * other // own, UNWEIGHTED // 4, 254)
    kernels.weight(block, 16, scale, (other - own * scale // UNWEIGHTED) >> 8)
    return 1 if sad_against(policy, block, probe) > deviation * scale // UNWEIGHTED * 3 // 4 else -1
