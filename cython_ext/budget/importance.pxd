# What losing a slice would cost the picture.
from libc.stdint cimport int64_t, uint16_t

from ..coding.macroblock cimport Macroblock
from ..coding.state cimport Coder
from ..intmath cimport magnitude


cdef inline void add_damage(Coder *coder, const Macroblock *mb) noexcept nogil:
    """A decoder conceals a loss with the picture before. The survey has that error already.

    Call this before the site settles again.
    """
    cdef const uint16_t *differences = coder.frame.differences[coder.index].parts
    cdef int error = 0
    cdef int part
    for part in range(4):
        error += max(
            differences[part] * differences[part]
            - coder.site.settled[part] * coder.site.settled[part], 0) >> 6
    coder.slice.damage += <int64_t>error * coder.site.weight >> 4
    coder.slice.motion += magnitude(mb.vectors[5].x) + magnitude(mb.vectors[5].y)
