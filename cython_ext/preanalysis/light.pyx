"""Changes of light: the weights that predict them, and a test for cuts that they do not fool."""
from libc.stdint cimport int64_t, uint8_t

from ..h264.frame cimport UNWEIGHTED, Frame
from ..h264.picture cimport planes_at
from ..intmath cimport clamp, magnitude
from ..kernels.table cimport (
    BLOCK_BYTES, BLOCK_CHROMA, BLOCK_STRIDE, SIZE_16X8, SIZE_16X16, Kernels, Planes,
)
from ..meter cimport OP_SAD, charge
from .findings cimport SampledBlock, luma_sad
from .samples cimport load_sample, sad_against
from .tuning cimport CUT_SAD, FLAT_DEVIATION, LEAST_SHIFT, SCALE_PRIOR, WORTHWHILE


cdef inline int shift_of(const SampledBlock *sample, PredWeight weight) noexcept nogil:
    """How far the weight misses the sample's mean, in 256ths of a grey level."""
    return magnitude(
        sample.source_sum - sample.reference_sum * weight.scale // UNWEIGHTED - 256 * weight.offset)


cdef int mean_shift(const Preanalysis *found, PredWeight weight) noexcept nogil:
    cdef int total = 0
    cdef int index
    for index in range(found.sample_count):
        total += shift_of(&found.samples[index], weight)
    return total // found.sample_count


cdef PredWeight fit_line(const Preanalysis *found, PredWeight first, int bound) noexcept nogil:
    """Least squares, over the samples that the `first` line misses by no more than `bound`."""
    cdef int64_t count = 0, x = 0, y = 0, xx = 0, xy = 0
    cdef const SampledBlock *sample
    cdef int index, scale
    for index in range(found.sample_count):
        sample = &found.samples[index]
        if shift_of(sample, first) <= bound:
            count, x, y = count + 1, x + sample.reference_sum, y + sample.source_sum
            xx += <int64_t>sample.reference_sum * sample.reference_sum
            xy += <int64_t>sample.reference_sum * sample.source_sum
    xx += SCALE_PRIOR * 65536 - x * x // count
    xy += SCALE_PRIOR * 65536 - x * y // count
    scale = min(max((2 * UNWEIGHTED * xy + xx) // (2 * xx), <int64_t>UNWEIGHTED // 4), 254)
    scale &= -2 if scale > UNWEIGHTED else -1
    return PredWeight(scale, clamp(((y - x * scale // UNWEIGHTED) // count + 128) >> 8, -128, 127))


cdef PredWeight fit_light(Preanalysis *found) noexcept nogil:
    """The line from the last picture's luma to the source's, along the samples' last vectors."""
    cdef const uint8_t *zeros = found.blocks + 2 * BLOCK_BYTES
    cdef PredWeight none = PredWeight(UNWEIGHTED, 0), weight
    cdef SampledBlock *sample
    cdef int index, shift
    for index in range(found.sample_count):
        sample = &found.samples[index]
        sample.reference_sum = sad_against(found, zeros, sample)
        sample.source_sum = found.frame.kernels.sad[<int>SIZE_16X16](
            zeros, load_sample(found, sample), BLOCK_STRIDE)
    charge(found.meter, OP_SAD, 10 * found.sample_count)
    shift = mean_shift(found, none)
    if shift < LEAST_SHIFT:
        return none
    weight = fit_line(found, none, 1 << 30)
    weight = fit_line(found, weight, 2 * mean_shift(found, weight) + 64)  # without what moves
    return weight if 4 * mean_shift(found, weight) < 3 * shift else none


cdef bint choose_pred_weights(Preanalysis *found, PredWeight weight) noexcept nogil:
    """Whether the luma's weight pays. Chroma takes the same scale about grey, if that pays too."""
    cdef Frame *frame = found.frame
    cdef PredWeight chroma = PredWeight(weight.scale, UNWEIGHTED - weight.scale)
    cdef uint8_t *before = found.blocks + BLOCK_BYTES
    cdef int plain = 0, weighted = 0, chroma_gain = 0
    cdef const SampledBlock *sample
    cdef const uint8_t *block
    cdef Planes reference
    cdef int index
    for index in range(found.sample_count):
        sample = &found.samples[index]
        block = load_sample(found, sample)
        # The vector was found with the weight, and may be worse without it than no vector.
        plain += min(sad_against(found, block, sample), luma_sad(found.sads[sample.index].parts))
        weighted += sample.sad * weight.scale // UNWEIGHTED
        reference = planes_at(
            &frame.references[0].planes, frame.cells[sample.index].column,
            frame.cells[sample.index].row)
        frame.kernels.load(before, &reference)
        chroma_gain += chroma_sad(frame, block, before)
        frame.kernels.weight(before + BLOCK_CHROMA, 8, chroma.scale, chroma.offset)
        chroma_gain -= chroma_sad(frame, block, before)
    charge(found.meter, OP_SAD, 15 * found.sample_count)
    frame.luma_weight = weight
    frame.chroma_weight = chroma if chroma_gain > 0 else PredWeight(UNWEIGHTED, 0)
    return weighted < plain // 64 * WORTHWHILE


cdef inline int chroma_sad(
    const Frame *frame, const uint8_t *first, const uint8_t *second
) noexcept nogil:
    return frame.kernels.sad[<int>SIZE_16X8](
        first + BLOCK_CHROMA, second + BLOCK_CHROMA, BLOCK_STRIDE)


cdef bint is_scene_cut(Preanalysis *found, bint may_cut) noexcept nogil:
    """Whether the samples match far worse than usual, and most of them not in any light."""
    cdef int sad = 0, votes = 0
    cdef int index
    for index in range(found.sample_count):
        sad += found.samples[index].sad
    sad //= found.sample_count
    cdef bint jumped = sad > max(2 * found.usual_sad, <int>CUT_SAD)
    found.usual_sad = max(sad, (3 * found.usual_sad + sad) // 4)
    if not (jumped and may_cut):
        return False
    for index in range(found.sample_count):
        votes += vote_for_cut(found, &found.samples[index])
    return votes > 0


cdef int vote_for_cut(const Preanalysis *found, const SampledBlock *sample) noexcept nogil:
    """For a cut if the sample, relit like its match, is nearer to its own mean than to that."""
    cdef const Kernels *kernels = &found.frame.kernels
    cdef const uint8_t *zeros = found.blocks + 2 * BLOCK_BYTES
    cdef uint8_t *block = load_sample(found, sample)
    cdef int deviation = kernels.deviation(block, BLOCK_STRIDE)
    charge(found.meter, OP_SAD, 15)
    if deviation < FLAT_DEVIATION:
        return 0
    if sample.sad < deviation * 3 // 4:
        return -1
    cdef int own = kernels.sad[<int>SIZE_16X16](zeros, block, BLOCK_STRIDE)
    cdef int other = sad_against(found, zeros, sample)
    cdef int scale = clamp(UNWEIGHTED * other // own, UNWEIGHTED // 4, 254)
    kernels.weight(block, 16, scale, (other - own * scale // UNWEIGHTED) >> 8)
    return 1 if sad_against(found, block, sample) > deviation * scale // UNWEIGHTED * 3 // 4 else -1
