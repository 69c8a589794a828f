# What losing a slice would cost the picture.
from libc.stdint cimport int64_t, uint16_t

from ..coding.macroblock cimport Macroblock
from ..coding.state cimport Coder, cost_of_bits
from ..intmath cimport magnitude


cdef enum:
    RESIDUAL_WORTH = 16  # times lambda; chosen by agreement with FFmpeg's concealment


cdef inline void add_damage(Coder *coder, const Macroblock *mb) noexcept nogil:
    """Estimates the concealment error of a macroblock that has just settled.

    A decoder that repeats the picture before makes the error that the survey measured. One
    that guesses the motion still lacks the residual, which is worth about its bits.
    """
    cdef const uint16_t *before = coder.frame.differences[coder.index].parts
    cdef const uint16_t *after = coder.site.settled
    cdef int64_t repeated = 0
    cdef int64_t residual = cost_of_bits(coder, coder.site.bits)
    cdef int part
    for part in range(4):
        repeated += max(before[part] * before[part] - after[part] * after[part], 0) >> 6
    cdef int64_t error = repeated
    if not coder.frame.keyframe:
        error = min(repeated, repeated // 16 + RESIDUAL_WORTH * residual)
    coder.slice.damage += error * coder.site.weight >> 4
    coder.slice.motion += magnitude(mb.vectors[5].x) + magnitude(mb.vectors[5].y)
