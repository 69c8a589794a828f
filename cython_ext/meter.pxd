# The work meter. Each operation adds its cost, in ticks: sixteenths of a unit of work.
from libc.stdint cimport int64_t, uint32_t


# roi_embedded/budget/work_costs.py prices each by its name.
cpdef enum Operation:
    OP_FRAME
    OP_SURVEY
    OP_MACROBLOCK
    OP_COPY

    OP_VISIT  # motion, from here on
    OP_SEARCH
    OP_SAD
    OP_FINE_SAD
    OP_SATD
    OP_INTERPOLATE

    OP_PREDICT  # precoding, from here on
    OP_INTRA_MODE
    OP_INTRA_4X4
    OP_INTRA_8X8
    OP_TRIAL
    OP_TRANSFORM
    OP_PRICE_LEVEL
    OP_RECONSTRUCT
    OP_DEBLOCK_MOVED
    OP_DEBLOCK_CODED

    OP_SLICE  # entropy coding, from here on
    OP_CABAC_FLAG
    OP_CAVLC_MACROBLOCK
    OP_CABAC_MACROBLOCK
    OP_CAVLC_ELEMENT
    OP_CABAC_ELEMENT
    OPERATION_COUNT

cdef enum:
    TICKS_PER_WORK = 16


cdef struct Meter:
    int64_t spent
    int costs[<int>OPERATION_COUNT]
    uint32_t counts[<int>OPERATION_COUNT]


cdef inline void charge(Meter *meter, Operation operation, int count) noexcept nogil:
    meter.counts[<int>operation] += count
    meter.spent += meter.costs[<int>operation] * count


cdef inline int64_t unlimited() noexcept nogil:
    """More ticks or bits than any frame takes, with room left to multiply."""
    return <int64_t>1 << 40
