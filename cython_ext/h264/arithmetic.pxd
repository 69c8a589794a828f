# CABAC's arithmetic coder (9.3.4).
from libc.stdint cimport uint8_t, uint32_t

from ..intmath cimport highest_bit


cdef enum:
    CONTEXT_COUNT = 436  # all that progressive 4:2:0 uses
    SUREST_OF_ONE = 2 * 62 + 1  # a context


# The interval's low end is one long binary number: the bytes written, then `low`.
cdef struct Arithmetic:
    uint8_t *position
    unsigned long low  # a carry, `count` bits waiting to be written, and the nine bits in play
    uint32_t range
    int count


# A context is one byte: its probability state times two, plus its most probable bin.
cdef struct State:
    uint32_t unlikely_ranges  # a byte for each quarter of the range, from the lowest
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
    """Writes half a machine word at a time: whether it is due is a branch that none foresees."""
    cdef int length = 4 * sizeof(long)
    cdef unsigned long word
    cdef int byte
    if coder.count >= length:
        coder.count -= length
        word = coder.low >> (coder.count + 9)
        coder.low -= word << (coder.count + 9)
        (coder.position - 1)[0] += word >> length
        if <int>((coder.position - 1)[0] == 0) & word >> length:
            carry_into(coder.position - 2)
        for byte in range(length // 8):
            coder.position[byte] = word >> (length - 8 - 8 * byte)
        coder.position += length // 8


cdef inline void narrow(Arithmetic *coder, unsigned long low, uint32_t range) noexcept nogil:
    """Each bin waits for the range of the one before, so that takes the fewest steps."""
    cdef int top = highest_bit(range)
    coder.range = range << 8 >> top
    coder.low = low << (8 - top)
    coder.count += 8 - top
    drain(coder)


cdef inline void put_bin(Arithmetic *coder, uint8_t *context, bint value) noexcept nogil:
    cdef int state = context[0]
    cdef uint32_t unlikely = STATES[state].unlikely_ranges >> (coder.range >> 3 & 24) & 255
    cdef uint32_t likely = coder.range - unlikely
    # A mask instead of a branch: bins are unpredictable by design.
    cdef uint32_t surprised = -((state ^ <int>value) & 1)
    context[0] = STATES[state].after[<int>value]
    narrow(coder, coder.low + (likely & surprised), unlikely if surprised else likely)


cdef inline void put_expected_one(Arithmetic *coder, uint8_t *context) noexcept nogil:
    """`put_bin` for a long run of ones, in which a bin seldom does more than shrink the range."""
    cdef uint32_t likely = coder.range - (
        STATES[<int>SUREST_OF_ONE].unlikely_ranges >> (coder.range >> 3 & 24) & 255)
    if context[0] == SUREST_OF_ONE and likely >= 256:
        coder.range = likely
    else:
        put_bin(coder, context, True)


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
    coder.range -= 2
    if coder.range < 256:
        narrow(coder, coder.low, coder.range)
