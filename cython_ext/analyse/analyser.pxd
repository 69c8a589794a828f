# One thread's means of choosing how to code the macroblock in hand.
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

from ..h264.cursor cimport Cursor
from ..h264.frame cimport Frame
from ..h264.inter cimport MvRange
from ..h264.macroblock cimport Coded, Residual, Vector
from ..h264.scans cimport CATEGORY_COUNT
from ..kernels.table cimport Planes
from ..memory cimport Arena
from .plan cimport Plan


# What levels cost at present, in sixteenths of a bit, by scan position.
cdef struct LevelPrices:
    int16_t significant[64]  # a level here that is not the last, over a zero
    int16_t ending[64]  # zeros up to here, and the flag that makes this level the last
    int16_t level[16]  # by magnitude
    int16_t coded  # the block's flag, over that of an empty block


# One way to code the macroblock, taken as far as its reconstruction.
cdef struct Trial:
    Coded coded
    int32_t errors[6]  # the squared error of each part of the prediction
    int prediction_error  # their sum
    int error  # the same after the residual
    int mode_bits  # in sixteenths
    int cost  # J = D + lambda * R, in sixteenths of a squared error
    bint clipped  # a level was too large for the syntax


cdef struct Analyser:
    Cursor at
    Plan plan
    int64_t stage_end  # the plan's limit for the stage under way
    MvRange mv_range
    Vector found_mv  # by the last search, whichever mode won
    int wide_credit  # how well wide searches have paid of late
    const Planes *source_rows
    uint8_t *source  # a block
    uint8_t *sought  # the source as it would look in the reference, before weighted prediction
    uint8_t *scratch  # room for two blocks
    int16_t *coefficients  # of six parts
    Residual *spare_luma
    Trial *best
    Trial *trial
    Trial *intra_chroma  # which all intra trials share
    LevelPrices prices[<int>CATEGORY_COUNT]


cdef int allocate_analyser(
    Analyser *self, Arena arena, Frame *frame, const Planes *source_rows
) except -1


cdef inline bint has_share(const Analyser *self) noexcept nogil:
    return self.at.meter.spent < self.stage_end


cdef inline void begin_precoding(Analyser *self) noexcept nogil:
    self.stage_end = self.plan.precoding_end


cdef inline int cost_of_bits(const Analyser *self, int sixteenths) noexcept nogil:
    return <int64_t>self.plan.ssd_lambda * sixteenths >> 8


cdef inline int sad_of_bits(const Analyser *self, int sixteenths) noexcept nogil:
    return self.plan.sad_lambda * sixteenths >> 8
