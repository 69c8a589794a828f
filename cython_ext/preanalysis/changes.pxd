from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from ..h264.macroblock cimport Vector
from ..intmath cimport rough_root
from ..kernels.table cimport Kernels
from .findings cimport Change, ChangeSums, Preanalysis
from .tuning cimport ALERT_FRAMES, CHROMA_SAD_OF_ERROR, HIDING_NOISE, LUMA_SAD_OF_ERROR


cdef ChangeSums measure_changes(Preanalysis *found, int first, int end) noexcept nogil
cdef void measure_detail(Preanalysis *found, int first, int end, uint8_t *block) noexcept nogil
cdef int detail_of(const Kernels *kernels, const uint8_t *block) noexcept nogil


cdef inline void follow_alert(Preanalysis *found, int index) noexcept nogil:
    """Noise hides the faint parts of a subject, which would freeze or leave a ghost."""
    cdef int columns = found.frame.columns, last = found.frame.count - 1
    cdef Change *changes = found.changes
    if changes[index].is_sure and found.noise >= HIDING_NOISE:
        changes[index].alert = changes[max(index - 1, 0)].alert = ALERT_FRAMES
        changes[min(index + 1, last)].alert = changes[max(index - columns, 0)].alert = ALERT_FRAMES
        changes[min(index + columns, last)].alert = ALERT_FRAMES
    changes[index].alert -= <int>(changes[index].alert > 0)


cdef inline void accept_still(Preanalysis *found, int index) noexcept nogil:
    """The macroblock was analysed, and stays as it is."""
    cdef Change *change = &found.changes[index]
    memcpy(change.accepted, found.sads[index].parts, sizeof(change.accepted))
    change.is_measured, change.mv = True, Vector(0, 0)


cdef inline void accept_renewed(Change *change, int squared_error, Vector mv) noexcept nogil:
    """The macroblock has new pixels, whose SADs are estimated from their error."""
    cdef int root = rough_root(squared_error)
    change.accepted[0] = change.accepted[1] = change.accepted[2] = change.accepted[3] = (
        root * LUMA_SAD_OF_ERROR >> 4)
    change.accepted[4] = change.accepted[5] = root * CHROMA_SAD_OF_ERROR >> 4
    change.is_measured, change.mv = False, mv
