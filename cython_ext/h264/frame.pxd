# The frame being coded, as a decoder would know it. All threads share it.
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t

from ..kernels.table cimport Kernels
from ..memory cimport Arena
from .arithmetic cimport CONTEXT_COUNT
from .macroblock cimport Macroblock
from .picture cimport Picture


cdef enum:
    MAX_REFERENCES = 2
    UNWEIGHTED = 128  # a scale of one
    FILTER_LEFT = 1
    FILTER_TOP = 2

# What became of a macroblock. Still ones are many, so they are told apart without their records.
cdef enum Outcome:
    CODED
    SKIP_MOVED  # P_Skip with a vector
    SKIP_STILL  # P_Skip with the zero vector


# The few bytes of a macroblock that are read even where it is skipped.
cdef struct Cell:
    uint16_t column
    uint16_t row
    uint8_t group  # the slice group
    uint8_t outcome
    uint8_t qp_y  # the decoder's QP, which a macroblock with no residual inherits
    uint8_t filtered_edges


# Explicit weighted prediction (8.4.2.3). A scale over UNWEIGHTED is even, as the syntax has 8 bits.
cdef struct PredWeight:
    int scale
    int offset


cdef struct Frame:
    Kernels kernels
    int columns
    int rows
    int count
    Macroblock *macroblocks  # the last frame's, until each is coded again
    Cell *cells
    int32_t *order  # of coding
    Macroblock unavailable
    Picture *picture
    Picture *references[<int>MAX_REFERENCES]
    uint32_t serial

    # What the parameter sets and the level allow.
    bint high_profile
    int pps_id
    bint cabac
    bint weighted_pred
    int frame_num_bits
    int group_count
    int max_vertical_mv
    int max_mvs  # in a macroblock
    int max_sub_mb_rect  # MaxSubMbRectSize, or 0

    # What the slice headers say.
    bint keyframe
    int frame_num
    int idr_id
    int reference_count
    int qp
    bint deblock
    bint weighted
    PredWeight luma_weight
    PredWeight chroma_weight
    uint8_t first_contexts[<int>CONTEXT_COUNT]
    int contexts_key  # the frame type and QP that those are for


cdef Frame *allocate_frame(Arena arena, int columns, int rows) except NULL
cdef void set_slice_groups(Frame *frame, const uint8_t *groups, int group_count) noexcept
cdef void start_frame(Frame *frame) noexcept nogil
cdef void keep_as_reference(Frame *frame, bint keep_both) noexcept nogil


cdef inline bint needs_copy(const Frame *frame, int index) noexcept nogil:
    return frame.picture.stamps[index] != frame.references[0].stamps[index]


cdef inline PredWeight inverse_of(PredWeight weight) noexcept nogil:
    cdef int scale = min(UNWEIGHTED * UNWEIGHTED // max(weight.scale, 1), 254)
    return PredWeight(scale, -(weight.offset * scale // UNWEIGHTED))


cdef inline bint is_unweighted(PredWeight weight) noexcept nogil:
    return weight.scale == UNWEIGHTED and weight.offset == 0
