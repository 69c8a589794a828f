# Small integer helpers.
from libc.stdint cimport uint32_t, uint64_t


cdef extern from * nogil:
    int leading_zeros "__builtin_clz" (uint32_t value)
    int lowest_bit "__builtin_ctz" (uint32_t value)
    int lowest_bit_of_long "__builtin_ctzl" (unsigned long value)
    void prefetch "__builtin_prefetch" (const void *address)
    int magnitude "__builtin_abs" (int value)


cdef inline int highest_bit(uint32_t value) noexcept nogil:
    return 31 ^ leading_zeros(value)


cdef inline int lowest_bit64(uint64_t value) noexcept nogil:
    """In halves on a 32-bit CPU, which would otherwise call a library routine."""
    if sizeof(long) == 8:
        return lowest_bit_of_long(value)
    if <uint32_t>value:
        return lowest_bit(<uint32_t>value)
    return 32 + lowest_bit(value >> 32)


cdef inline int highest_bit64(uint64_t value) noexcept nogil:
    if value >> 32:
        return 32 + highest_bit(value >> 32)
    return highest_bit(<uint32_t>value)


cdef inline int clamp(int value, int low, int high) noexcept nogil:
    return min(max(value, low), high)


cdef inline int median(int first, int second, int third) noexcept nogil:
    return max(min(first, second), min(max(first, second), third))


cdef inline int log2_quarters(uint32_t value) noexcept nogil:
    """About 4 * log2(value), for a value from 1 to 2 ** 30."""
    cdef int octave = highest_bit(value)
    return 4 * octave + ((value << 2 >> octave) & 3)


cdef inline int rough_root(uint32_t value) noexcept nogil:
    """The square root to within 6%, by one step of Newton's method."""
    cdef int half = (highest_bit(value | 1) + 1) >> 1
    return ((value >> half) + (1 << half)) >> 1


cdef inline int count_bits(uint64_t value) noexcept nogil:
    value -= value >> 1 & 0x5555555555555555ULL
    value = (value & 0x3333333333333333ULL) + (value >> 2 & 0x3333333333333333ULL)
    cdef uint32_t nibbles = <uint32_t>value + <uint32_t>(value >> 32)
    return ((nibbles & 0x0F0F0F0FU) + (nibbles >> 4 & 0x0F0F0F0FU)) * 0x01010101U >> 24
