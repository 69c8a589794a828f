from ..h264.macroblock cimport Macroblock, is_intra, is_zero
from .state cimport Ledger, Policy, Site


cdef int survey_ticks(const Ledger *ledger, int macroblocks) noexcept nogil
cdef void survey_changes(Ledger *ledger) noexcept nogil
cdef void survey_detail(Ledger *ledger) noexcept nogil
cdef void settle(Ledger *ledger, int qp, bint in_place) noexcept nogil
cdef int mean_sad(const Policy *policy) noexcept nogil
cdef int cut_check_ticks(const Ledger *ledger) noexcept nogil
cdef bint looks_like_a_cut(Ledger *ledger) noexcept nogil


cdef inline void remember_still(Site *site) noexcept nogil:
    site.steadiness += (255 - site.steadiness) >> 3
    site.usual_bits -= site.usual_bits >> 2


cdef inline void remember(Site *site, const Macroblock *mb) noexcept nogil:
    """Updates the running means that later frames are planned by."""
    cdef int kept = 0 if is_intra(mb) or mb.cbp else 255 if is_zero(mb.mvs[5]) else 192
    site.steadiness += (kept - site.steadiness) >> 3
    site.usual_bits += (site.bits - site.usual_bits) >> 2
