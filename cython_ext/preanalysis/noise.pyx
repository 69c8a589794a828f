"""The sensor's noise, from the samples that change least between one source frame and the next."""
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from ..kernels.table cimport BLOCK_CHROMA, BLOCK_STRIDE, SIZE_16X16, Kernels
from ..meter cimport OP_SAD, charge
from .changes cimport detail_of
from .findings cimport MAX_SAMPLES, SampledBlock
from .samples cimport load_sample, ranked

cdef enum:
    # A macroblock's SAD for a standard deviation of one: between two noisy frames, and against
    # a clean one.
    SAD_OF_TWO = 289
    SAD_OF_ONE = 204
    MAX_NOISE = 16 * 12


cdef void measure_noise(Preanalysis *found, int frames_before) noexcept nogil:
    """Motion and detail only add to each measure, so a low quantile of the least one is taken."""
    cdef const Kernels *kernels = &found.frame.kernels
    cdef int[<int>MAX_SAMPLES] sigmas
    cdef int count = 0
    cdef const SampledBlock *sample
    cdef const uint8_t *block
    cdef int index, sigma
    for index in range(found.sample_count):
        sample = &found.samples[index]
        block = load_sample(found, sample)
        if frames_before:
            sigma = kernels.sad[<int>SIZE_16X16](block, sample.last_luma, BLOCK_STRIDE)
            sigma = min(16 * sigma // SAD_OF_TWO, 16 * sample.sad // SAD_OF_ONE)
        else:
            sigma = 16 * detail_of(kernels, block) // SAD_OF_TWO
        memcpy(sample.last_luma, block, BLOCK_CHROMA)
        sigmas[count] = sigma
        # A black border or a burnt-out lamp hides the noise.
        count += <int>(sigma > 0 or kernels.deviation(block, BLOCK_STRIDE) > 0)
    charge(found.meter, OP_SAD, 10 * found.sample_count)
    # In the first frame, only the flattest sample can tell noise from detail.
    cdef int rank = count // 4 if frames_before else 0
    sigma = min(ranked(sigmas, count, rank), <int>MAX_NOISE) if count else 0
    found.noise = sigma if frames_before < 2 else (3 * found.noise + sigma + 1) >> 2
