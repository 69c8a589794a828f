"""One frame's way through the core: plan, code, keep as a reference."""
from ..control.planning cimport plan_frame, review_frame
from ..h264.cursor cimport Cursor
from ..h264.frame cimport complete_header, keep_as_reference
from ..h264.inter cimport attach_half_pels
from ..threads cimport Job, run_in_parallel
from .macroblocks cimport code_band


cdef void code_frame(Policy *policy, Band *bands, const Request *request) noexcept nogil:
    cdef bint keep_both
    cdef Cursor *at
    cdef int band
    plan_frame(policy.ledgers, policy.bands, request)
    complete_header(policy.frame)
    policy.helper_ns += run_in_parallel(<Job>code_band, bands, sizeof(Band), policy.bands)
    keep_both = review_frame(policy.ledgers, policy.bands)
    keep_as_reference(policy.frame, keep_both)
    for band in range(policy.bands):
        at = &bands[band].analyser.at
        if keep_both:
            at.half_pels[0], at.half_pels[1] = at.half_pels[1], at.half_pels[0]
        attach_half_pels(at.half_pels[0], policy.frame.references[0])
