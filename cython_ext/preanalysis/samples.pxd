from libc.stdint cimport uint8_t

from ..h264.frame cimport Cell, Frame, PredWeight
from ..kernels.table cimport SIZE_16X16, Planes
from ..memory cimport Arena
from ..meter cimport OP_SAD, charge
from .findings cimport Preanalysis, SampledBlock, source_at


cdef enum:
    MAX_SAMPLE_STEPS = 8  # of a descent
    # The most SAD units that one sampled block takes: its light, its noise, and its search.
    SAMPLE_SAD_UNITS = 60 + 15 * (MAX_SAMPLE_STEPS + 1)


cdef int allocate_preanalysis(Preanalysis *found, Arena arena, Frame *frame) except -1
cdef void follow_motion(Preanalysis *found, PredWeight weight) noexcept nogil


cdef inline uint8_t *load_sample(
    const Preanalysis *found, const SampledBlock *sample
) noexcept nogil:
    cdef Planes source = source_at(found, sample.index)
    found.frame.kernels.load(found.blocks, &source)
    return found.blocks


cdef inline const uint8_t *reference_of(
    const Frame *frame, const SampledBlock *sample
) noexcept nogil:
    """The luma that its vector points at."""
    cdef const Planes *planes = &frame.references[0].planes
    cdef const Cell *cell = &frame.cells[sample.index]
    return (
        planes.y + (16 * cell.row + (sample.mv.y >> 2)) * planes.luma_stride
        + 16 * cell.column + (sample.mv.x >> 2))


cdef inline int sad_against(
    const Preanalysis *found, const uint8_t *block, const SampledBlock *sample
) noexcept nogil:
    cdef const Frame *frame = found.frame
    charge(found.meter, OP_SAD, 5)
    return frame.kernels.sad[<int>SIZE_16X16](
        block, reference_of(frame, sample), frame.picture.planes.luma_stride)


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
