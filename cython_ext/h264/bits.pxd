# The bit writer, with the Exp-Golomb codes of 9.1.
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from ..intmath cimport highest_bit


cdef struct Bits:
    uint8_t *position
    uint64_t held  # its lowest `count` bits are not in memory yet
    int count


cdef inline void put_bits(Bits *bits, uint32_t value, int length) noexcept nogil:
    cdef uint8_t *position = bits.position
    cdef uint32_t word
    bits.held = bits.held << length | value
    bits.count += length
    if bits.count >= 32:
        bits.count -= 32
        word = bits.held >> bits.count
        bits.position = position + 4
        position[0] = word >> 24
        position[1] = word >> 16
        position[2] = word >> 8
        position[3] = word


cdef inline void put_unsigned(Bits *bits, uint32_t value) noexcept nogil:
    """ue(v), for a value under 65535."""
    put_bits(bits, value + 1, 2 * highest_bit(value + 1) + 1)


cdef inline int signed_code(int value) noexcept nogil:
    return 2 * value - 1 if value > 0 else -2 * value


cdef inline void put_signed(Bits *bits, int value) noexcept nogil:
    put_unsigned(bits, signed_code(value))


cdef inline void align_bits(Bits *bits, bint with_ones) noexcept nogil:
    """Fills the byte, and puts everything into memory."""
    cdef int length = -bits.count & 7
    put_bits(bits, (1 << length) - 1 if with_ones else 0, length)
    while bits.count:
        bits.count -= 8
        bits.position[0] = bits.held >> bits.count
        bits.position += 1
