"""The sensor's noise, from the probes that change least between one source frame and the next."""
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from ..kernels.table cimport BLOCK_CHROMA, BLOCK_STRIDE, SIZE_16X16, Kernels
from ..meter cimport OP_SAD, charge
from .probes cimport load_probe, ranked
from .state cimport MAX_PROBES, Probe, Scene
from .survey cimport detail_of

cdef enum:
    # A macroblock's SAD for a standard deviation of one: between two noisy frames, and against
    # a clean one.
    SAD_OF_TWO = 289
    SAD_OF_ONE = 204
    MAX_NOISE = 16 * 12


cdef void measure_noise(Policy *policy) noexcept nogil:
    """Motion and detail only add to each measure, so a low quantile of the least one is taken."""
    cdef Scene *scene = &policy.scene
    cdef const Kernels *kernels = &policy.frame.kernels
    cdef int[<int>MAX_PROBES] levels
    cdef int count = 0
    cdef const Probe *probe
    cdef const uint8_t *block
    cdef int index, level
    for index in range(scene.probe_count):
        probe = &scene.probes[index]
        block = load_probe(policy, probe)
        if policy.coded_frames:
            level = kernels.sad[<int>SIZE_16X16](block, probe.last_luma, BLOCK_STRIDE)
            level = min(16 * level // SAD_OF_TWO, 16 * probe.sad // SAD_OF_ONE)
        else:
            level = 16 * detail_of(kernels, block) // SAD_OF_TWO
        memcpy(probe.last_luma, block, BLOCK_CHROMA)
        levels[count] = level
        # A black border or a burnt-out lamp hides the noise.
        count += <int>(level > 0 or kernels.deviation(block, BLOCK_STRIDE) > 0)
    charge(&policy.ledgers.at.meter, OP_SAD, 10 * scene.probe_count)
    # In the first frame, only the flattest probe can tell noise from detail.
    cdef int rank = count // 4 if policy.coded_frames else 0
    level = min(ranked(levels, count, rank), <int>MAX_NOISE) if count else 0
    scene.noise = level if policy.coded_frames < 2 else (3 * scene.noise + level + 1) >> 2
