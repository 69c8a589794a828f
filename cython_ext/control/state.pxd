# The policy's state: a `Policy` for the frame, and a `Ledger` for each thread's band of rows.
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t

from ..analyse.tools cimport TOOL_COUNT
from ..h264.cursor cimport Cursor, Slice
from ..h264.frame cimport Frame
from ..kernels.table cimport Planes


cdef enum:
    ORDINARY_WEIGHT = 16
    LEAST_DEMAND = 32
    SHARE_LEVELS = 512


# What the caller asks of one frame. Work is in ticks, and unlimited() stands for no bound.
cdef struct Request:
    bint keyframe
    bint may_cut
    bint drop
    int tools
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
    int frame_tools  # those that the last P frame's mean share bought
    int offered_tools  # the same for the last frame of any kind
    bint weighted
    int relief_floor  # the lowest QP that the work allows, or 0
    int changed
    int64_t floor_ticks
    int64_t granted_ticks
    bint under_floor
    bint starved


# A macroblock's place in the picture: its plan for this frame, and its history.
cdef struct Site:
    uint8_t weight  # how much a viewer looks here
    uint8_t qp
    uint8_t urgency  # how far it has changed, in quarter octaves; see demand.pyx
    uint8_t steadiness  # how much of it later frames keep, from 0 to 255
    uint8_t settled_qp
    uint16_t settled[6]  # each part's SAD when the macroblock was last looked at
    uint16_t activity  # the SAD to be coded, which stands in for TMN8's sigma
    uint16_t demand  # its claim on the work budget; 0 leaves it as it is
    uint16_t bits
    uint16_t usual_bits
    int32_t ticks


cdef struct Sads:
    uint16_t parts[8]  # the SAD of each of the six


cdef struct Rung:
    int tools  # this rung's tool and all below it
    int ticks  # what a macroblock typically spends with them


cdef struct WorkPlan:
    int64_t budget  # in ticks, like the rest
    int64_t demand_left
    int64_t offered  # shares and what was spent of them, fading from frame to frame
    int64_t taken
    int enlargement  # the first over the second, in 256ths
    int64_t nanoseconds  # to finish in, or 0 where work alone counts
    int64_t started_ns
    int64_t next_clock_check
    int64_t started_ticks
    int64_t planned_ticks
    int left  # macroblocks
    int looks_left  # those of them with a demand
    int copies_left  # those whose pixels the picture does not hold already
    int looks
    int short_looks  # by their shares; see shares.pxd
    int useless_looks
    int refusals  # for lack of any work at all
    int refresh_left
    bint is_exact  # a budget in work is; one in time may run over by a macroblock
    int skip_ticks  # the most that a forced skip takes, where it stays in place and needs no copy
    int moved_skip_ticks  # and the most that it adds where it moves
    int refresh_ticks
    int refresh_allowance  # of that, for the residual
    int slices_ticks
    int other_ticks  # a macroblock's usual precoding and entropy coding
    int cushion  # kept back from the shares, so that the last macroblocks are not refused
    int margin  # the most that a macroblock spends after its last check


cdef struct BitPlan:
    int64_t aim  # QP rises to stay under this
    int64_t limit  # macroblocks are skipped past this
    int64_t spent
    int64_t modelled_done
    int64_t modelled_left
    int64_t explained  # the bits so far, as they would have been at the planned QPs
    int qp_shift


cdef struct Policy:
    Frame *frame
    Planes *source_rows
    Site *sites
    Sads *sads  # against the same place in the last picture
    Ledger *ledgers
    int bands
    History history
    int64_t helper_ns  # CPU time of the other threads

    int slice_bytes
    int max_keyframe_depth  # how much finer than the frame's QP a key frame may be
    Rung ladder[<int>TOOL_COUNT + 1]
    int tools_by_share[<int>SHARE_LEVELS]
    int share_shift

    bint frozen  # all skipped, without a look at the source
    bint has_bitrate  # bits left unspent are wasted, so the QP is the last thing to give way
    int relief  # QP added because work is short; see relief.pxd
    int background_relief  # more of it, for the lighter macroblocks of a weighted frame
    int cutoff  # the least urgency that earns a look
    int tools  # the most that any macroblock may be granted
    int refresh_start  # macroblocks before it are clean already; up to `refresh_end`, intra
    int refresh_end


cdef struct Ledger:
    Policy *policy
    Cursor *at
    uint8_t *scratch  # room for two blocks
    int first
    int end
    WorkPlan work
    BitPlan rate
    int share  # of the macroblock in hand
    int skipped
    int64_t qp_sum
    const Slice *slices
    int slice_count


cdef inline bint is_refreshed(const Policy *policy, int index) noexcept nogil:
    return policy.refresh_start <= index < policy.refresh_end
