"""A pre-analysed frame's way through the core: plan, code, keep as a reference."""
from ..control.planning cimport plan_frame, review_frame
from ..control.state cimport is_plain_repeat
from ..h264.cursor cimport Cursor, move_to
from ..h264.frame cimport Frame, keep_as_reference, start_frame
from ..h264.inter cimport attach_half_pels
from ..h264.slices cimport close_slice, open_slice, write_skip, write_skip_run
from ..h264.writer cimport SliceWriter
from ..threads cimport Job, run_in_parallel
from .macroblocks cimport code_band


cdef void code_frame(Policy *policy, Band *bands) noexcept nogil:
    cdef bint keep_both
    cdef Cursor *at
    cdef int band
    if is_plain_repeat(policy):
        repeat_frame(policy, bands)
        return
    plan_frame(policy)
    start_frame(policy.frame)
    policy.helper_ns += run_in_parallel(
        &policy.threads, <Job>code_band, bands, sizeof(Band), policy.bands)
    keep_both = review_frame(policy)
    keep_as_reference(policy.frame, keep_both)
    for band in range(policy.bands):
        at = &bands[band].analyser.at
        if keep_both:
            at.half_pels[0], at.half_pels[1] = at.half_pels[1], at.half_pels[0]
        attach_half_pels(at.half_pels[0], policy.frame.references[0])


cdef void repeat_frame(Policy *policy, Band *bands) noexcept nogil:
    """One slice of skips. The decoder's new picture is the one that we have, so no pixel moves."""
    cdef Frame *frame = policy.frame
    cdef SliceWriter *writer = &bands.writer
    cdef int band
    for band in range(policy.bands):
        bands[band].writer.output_size = bands[band].writer.slice_count = 0
    frame.deblock, frame.reference_count = False, 1
    start_frame(frame)
    move_to(writer.at, 0)
    open_slice(writer, False)
    writer.at.near.left = writer.at.near.top = &frame.unavailable
    write_skip(writer)
    write_skip_run(writer, 1, frame.count, False)
    close_slice(writer)
    bands.budget.slice_count, bands.budget.skipped = 1, frame.count
    review_frame(policy)
