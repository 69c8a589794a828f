# The encoder's state: a `Frame` that all threads read, and a `Coder` that each one owns.
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t

from ..budget.meter cimport Meter
from ..budget.steps cimport STEP_COUNT, Rung
from ..kernels.table cimport Kernels, Planes
from ..syntax.arithmetic cimport CONTEXT_COUNT, Arithmetic
from ..syntax.bits cimport Bits
from .macroblock cimport Macroblock, Neighbours, Residual, Trial, Vector
from .picture cimport Picture
from .scans cimport CATEGORY_COUNT


cdef enum:
    MAX_REFERENCES = 2
    ORDINARY_WEIGHT = 16
    LEAST_DEMAND = 32
    SHARE_LEVELS = 512
    FILTER_LEFT = 1
    FILTER_TOP = 2

# What became of a macroblock. Still ones are many, so they are told apart without their records.
cdef enum Outcome:
    CODED
    DRAGGED  # skipped along a vector
    STILL  # skipped in place


# A macroblock's place in the picture: its plan for this frame, and its history.
cdef struct Site:
    uint16_t column
    uint16_t row
    uint8_t group  # the slice group
    uint8_t weight  # how much a viewer looks here
    uint8_t qp
    uint8_t urgency  # how far it has changed, in quarter octaves; see budget/plan.pyx
    uint8_t outcome
    uint8_t final_qp  # the decoder's, which a macroblock with no residual inherits
    uint8_t filtered_edges
    uint8_t steadiness  # how much of it later frames keep, from 0 to 255
    uint8_t settled_qp
    uint16_t settled[6]  # each part's SAD when the macroblock was last looked at
    uint16_t activity  # the SAD to be coded, which stands in for TMN8's sigma
    uint16_t demand  # its claim on the work budget; 0 leaves it as it is
    uint16_t bits
    uint16_t usual_bits
    int32_t ticks


cdef struct Differences:
    uint16_t parts[8]  # the SAD of each of the six


cdef struct Frame:
    Kernels kernels
    int columns
    int rows
    int count
    Macroblock *macroblocks  # the last frame's, until each is coded again
    Site *sites
    Differences *differences  # against the same place in the last picture
    int32_t *order  # of coding
    Macroblock unavailable
    Planes *source_rows
    Picture *picture
    Picture *references[<int>MAX_REFERENCES]
    int reference_count

    bint high_profile
    int group_count
    int max_vertical_vector
    int max_vectors  # in a macroblock
    int slice_bytes
    int max_keyframe_depth  # how much finer than the frame's QP a key frame may be
    bint equal_shares  # this and the next are baselines that benchmarks hold the planner against
    bint unweighted_work
    Rung ladder[<int>STEP_COUNT + 1]
    int steps_by_share[<int>SHARE_LEVELS]
    int share_shift

    uint32_t serial
    int frame_num
    int idr_id
    bint keyframe
    bint frozen  # all skipped, without a look at the source
    int qp
    bint has_bitrate  # bits left unspent are wasted, so the QP is the last thing to give way
    int relief  # steps of QP added because work is short; see budget/relief.pxd
    int background_relief  # more of them, for the lighter macroblocks of a weighted frame
    int cutoff  # the least urgency that earns a look
    int steps  # the most that any macroblock may be granted
    int refresh_start  # macroblocks before it are clean already; up to `refresh_end`, intra
    int refresh_end
    uint8_t first_contexts[<int>CONTEXT_COUNT]


# The half-pel samples of one reference, computed tile by tile when a vector first needs them.
cdef struct HalfPels:
    uint8_t *planes[4]  # whole, right, below, diagonal
    uint8_t *ready
    # The two samples to average for each quarter-pel fraction, 4 * y + x.
    const uint8_t *first[16]
    const uint8_t *second[16]


# What levels cost at present, in sixteenths of a bit, by scan position.
cdef struct LevelPrices:
    int16_t significant[64]  # a level here that is not the last, over a zero
    int16_t ending[64]  # zeros up to here, and the flag that makes this level the last
    int16_t level[16]
    int16_t coded  # the block's flag, over that of an empty block


cdef struct Writer:  # all that must be rewound to take a macroblock back, but the contexts
    Bits bits
    Arithmetic arithmetic
    int macroblocks  # in the slice so far
    int skip_run
    int last_qp
    bint last_qp_changed


cdef struct Slice:
    int first
    int macroblocks
    int size  # in bytes, with the start code
    bint sealed  # no deblocking across its border


cdef struct Reach:  # the vectors that a macroblock may use
    Vector low
    Vector high
    Vector high_fraction  # fractions need more pixels, so they may have to stop earlier
    Vector low_pixel  # the same bounds in whole pixels
    Vector high_pixel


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
    int short_looks  # by their shares; see budget/shares.pxd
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


# Codes a band of whole rows.
cdef struct Coder:
    Frame *frame
    const Kernels *kernels
    ptrdiff_t stride
    int first
    int end
    Meter meter
    WorkPlan work
    BitPlan rate
    HalfPels *half_pels[<int>MAX_REFERENCES]
    LevelPrices prices[<int>CATEGORY_COUNT]
    int priced_macroblocks

    Writer writer
    uint8_t contexts[<int>CONTEXT_COUNT]
    uint8_t *payload  # of the open slice
    uint8_t *output
    int output_size
    int escapes  # that the payload needs, up to `escapes_counted`
    uint8_t *escapes_counted
    Slice *slices
    Slice *slice
    int slice_count
    int finished_rows
    int skipped
    int64_t qp_sum
    int64_t cpu_ns

    # The macroblock in hand.
    int index
    Site *site
    Neighbours near
    Planes target  # its place in the picture
    ptrdiff_t offset  # of that place from the luma plane's corner
    Reach reach
    int steps
    int share
    int scarcity  # the cheapest rung's ticks over the share, in sixteenths, and at least one
    int64_t precoding_end
    int qp
    int sad_lambda  # in sixteenths
    int ssd_lambda  # in 256ths
    Vector skip_vector
    uint8_t *source  # a block
    uint8_t *scratch  # room for two blocks
    int16_t *coefficients  # of six parts
    Residual *spare_luma
    Trial *best
    Trial *trial


cdef inline int cost_of_bits(const Coder *coder, int sixteenths) noexcept nogil:
    return <int64_t>coder.ssd_lambda * sixteenths >> 8


cdef inline int sad_of_bits(const Coder *coder, int sixteenths) noexcept nogil:
    return coder.sad_lambda * sixteenths >> 8


cdef inline bint is_refreshed(const Frame *frame, int index) noexcept nogil:
    return frame.refresh_start <= index < frame.refresh_end


cdef inline bint needs_copy(const Frame *frame, int index) noexcept nogil:
    return frame.picture.stamps[index] != frame.references[0].stamps[index]
