# CABAC's arithmetic coder (9.3.4).
from libc.stdint cimport uint8_t, uint32_t

from ..intmath cimport leading_zeros


cdef enum:
    CONTEXT_COUNT = 436  # all that progressive 4:2:0 uses


# The interval's low end is one long binary number: the bytes written, then `low`.
cdef struct Arithmetic:
    uint8_t *position
    uint32_t low  # a carry, `count` bits waiting to be written, and the nine bits in play
    uint32_t range
    int count


# A context is one byte: its probability state times two, plus its most probable bin.
cdef struct State:
    uint8_t unlikely_range[4]
    uint8_t after[2]  # by the bin coded
    uint8_t bits[2]  # what each bin costs, in sixteenths


cdef State STATES[128]

cdef void initialise_contexts(uint8_t *contexts, bint keyframe, int qp) noexcept nogil
cdef void finish_arithmetic(Arithmetic *coder) noexcept nogil


cdef inline void start_arithmetic(Arithmetic *coder, uint8_t *position) noexcept nogil:
    coder[0] = Arithmetic(position, 0, 510, 0)


cdef inline void carry_into(uint8_t *byte) noexcept nogil:
    byte[0] += 1
    while byte[0] == 0:
        byte -= 1
        byte[0] += 1


cdef inline void drain(Arithmetic *coder) noexcept nogil:
    cdef uint32_t word
    if coder.count >= 16:
        coder.count -= 16
        word = coder.low >> (coder.count + 9)
        coder.low -= word << (coder.count + 9)
        if word >> 16:
            carry_into(coder.position - 1)
        coder.position[0] = word >> 8
        coder.position[1] = word
        coder.position += 2


cdef inline void narrow(Arithmetic *coder, uint32_t low, uint32_t range) noexcept nogil:
    cdef int shift = leading_zeros(range) - 23
    coder.low = low << shift
    coder.range = range << shift
    coder.count += shift
    drain(coder)


cdef inline void put_bin(Arithmetic *coder, uint8_t *context, bint value) noexcept nogil:
    cdef int state = context[0]
    cdef uint32_t unlikely = STATES[state].unlikely_range[(coder.range >> 6) - 4]
    cdef uint32_t likely = coder.range - unlikely
    # A mask instead of a branch: bins are unpredictable by design.
    cdef uint32_t surprised = -((state ^ <int>value) & 1)
    context[0] = STATES[state].after[<int>value]
    narrow(coder, coder.low + (likely & surprised), likely ^ ((likely ^ unlikely) & surprised))


cdef inline void put_bypass(Arithmetic *coder, bint value) noexcept nogil:
    coder.low = 2 * coder.low + (coder.range & -<uint32_t>value)
    coder.count += 1
    drain(coder)


cdef inline void put_golomb(Arithmetic *coder, int value, int order) noexcept nogil:
    """The Exp-Golomb suffix of a large level or vector difference (9.3.2.3)."""
    while value >= 1 << order:
        put_bypass(coder, True)
        value -= 1 << order
        order += 1
    put_bypass(coder, False)
    while order:
        order -= 1
        put_bypass(coder, value >> order & 1)


cdef inline void put_not_terminated(Arithmetic *coder) noexcept nogil:
    narrow(coder, coder.low, coder.range - 2)
