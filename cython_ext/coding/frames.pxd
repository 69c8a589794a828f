from libc.stdint cimport int8_t, int64_t, uint8_t

from .state cimport Coder


# What the caller asks of one frame. Work is in ticks, and unlimited() stands for no bound.
cdef struct Request:
    bint keyframe
    bint may_cut
    bint drop
    int steps
    int qp
    int64_t aim_bits
    int64_t limit_bits
    int64_t keyframe_bits
    int64_t ticks
    int64_t keyframe_ticks  # the most that a key frame may take, with what it borrows
    int64_t nanoseconds  # that `ticks` should take, or 0
    int64_t started_ns  # from when, by the calling thread's CPU clock
    int refresh_start
    int refresh_end
    const uint8_t *weights
    const int8_t *qp_offsets


# What carries over from frame to frame, and what the last frame came to.
cdef struct History:
    int kept_references
    int usual_difference
    int64_t usual_share
    int64_t last_budget
    int frame_steps  # those that the last P frame's mean share bought
    int offered_steps  # the same for the last frame of any kind
    int contexts_key
    bint weighted
    int relief_floor  # the lowest QP that the work allows, or 0
    int changed
    int64_t floor_ticks
    int64_t granted_ticks
    bint under_floor
    bint starved


cdef void code_frame(
    Coder *coders, int count, const Request *request, History *history
) noexcept nogil
