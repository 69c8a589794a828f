from libc.stdint cimport uint8_t

from ..h264.frame cimport Cell, Frame, PredWeight
from ..kernels.table cimport SIZE_16X16, Planes
from ..memory cimport Arena
from ..meter cimport OP_SAD, charge
from .state cimport Policy, Probe, source_at


cdef enum:
    # The most SAD units that one probe takes: its light, its noise, and its widest search.
    PROBE_SAD_UNITS = 60 + 15 * 28


cdef int place_probes(Policy *policy, Arena arena) except -1
cdef void follow_motion(Policy *policy, PredWeight weight) noexcept nogil


cdef inline uint8_t *load_probe(const Policy *policy, const Probe *probe) noexcept nogil:
    cdef Planes source = source_at(policy, probe.index)
    policy.frame.kernels.load(policy.scene.blocks, &source)
    return policy.scene.blocks


cdef inline const uint8_t *reference_of(const Frame *frame, const Probe *probe) noexcept nogil:
    """The luma that its vector points at."""
    cdef const Planes *planes = &frame.references[0].planes
    cdef const Cell *cell = &frame.cells[probe.index]
    return (
        planes.y + (16 * cell.row + (probe.mv.y >> 2)) * planes.luma_stride
        + 16 * cell.column + (probe.mv.x >> 2))


cdef inline int sad_against(
    const Policy *policy, const uint8_t *block, const Probe *probe
) noexcept nogil:
    cdef const Frame *frame = policy.frame
    charge(&policy.ledgers.at.meter, OP_SAD, 5)
    return frame.kernels.sad[<int>SIZE_16X16](
        block, reference_of(frame, probe), frame.picture.planes.luma_stride)


cdef inline int ranked(int *values, int count, int rank) noexcept nogil:
    """The value with `rank` smaller ones, by Hoare's selection. It reorders them."""
    cdef int low = 0, high = count - 1
    cdef int pivot, left, right
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low = left if right < rank else low
        high = right if rank < left else high
    return values[rank]
