"""Intra search: 16x16 first, then smaller blocks where intra stands a chance."""
from libc.stdint cimport int32_t
from libc.string cimport memset

from ..h264.macroblock cimport INTRA_4X4, INTRA_8X8, INTRA_16X16, NO_REFERENCE, UNAVAILABLE, Kind
from ..kernels.table cimport (
    BLOCK_CHROMA, BLOCK_STRIDE, HAS_LEFT, HAS_TOP, HAS_TOP_LEFT, HAS_TOP_RIGHT, SIZE_16X8,
    SIZE_16X16, CompareFn,
)
from ..meter cimport OP_INTRA_MODE, charge
from .analyser cimport Trial, has_share, sad_of_bits
from .intra_blocks cimport precode_intra_blocks
from .residual cimport clear_residual
from .separate_dc cimport precode_chroma, precode_intra16x16
from .tools cimport INTRA4X4, INTRA8X8, RDO, SATD
from .trials cimport ONE_BIT, UNTRIED, keep_if_better, measure_errors

cdef enum:
    HAS_CORNER = HAS_LEFT | HAS_TOP | HAS_TOP_LEFT
    PLANE_MODE = 3
    TYPE_BITS = 4 * ONE_BIT
    INTRA_IN_P_BITS = 4 * ONE_BIT

    # Search costs in sixteenths of the rival's, chosen by BD-rate against work.
    WHOLE_ODDS = 18  # up to which 16x16 is precoded
    BLOCKS_ODDS = 28  # up to which its cost leaves smaller blocks a chance
    BOUND = 17  # at which smaller blocks give up
    RDO_BOUND = 20

# The neighbours that each mode needs.
cdef int[4] LUMA_NEEDS = [HAS_TOP, HAS_LEFT, 0, HAS_CORNER]
cdef int[4] CHROMA_NEEDS = [0, HAS_LEFT, HAS_TOP, HAS_CORNER]


cdef struct Choice:
    int mode
    int cost


cdef void try_intra(Analyser *self, int rival) noexcept nogil:
    """`rival` is the best motion's search cost, or UNTRIED where the macroblock must be intra."""
    cdef int available = (
        HAS_LEFT * <int>(self.at.near.left.kind != UNAVAILABLE)
        | HAS_TOP * <int>(self.at.near.top.kind != UNAVAILABLE)
        | HAS_TOP_RIGHT * <int>(self.at.near.top_right.kind != UNAVAILABLE)
        | HAS_TOP_LEFT * <int>(self.at.near.top_left.kind != UNAVAILABLE))
    cdef Choice whole = choose_mode(self, False, available)
    cdef int chroma_mode, cost
    cdef bint contends = whole.cost * 16 // WHOLE_ODDS <= rival
    cdef bint has_blocks = self.plan.tools & (INTRA4X4 | INTRA8X8)
    if not (contends or has_blocks and whole.cost * 16 // BLOCKS_ODDS <= rival):
        return
    chroma_mode = choose_mode(self, True, available).mode if self.plan.tools & SATD else 0

    if contends:
        start_trial(self, INTRA_16X16, chroma_mode)
        self.trial.coded.mb.luma_mode = whole.mode
        self.trial.mode_bits += TYPE_BITS
        self.at.kernels.intra16x16(self.trial.coded.pixels, &self.at.target, whole.mode, available)
        precode_intra16x16(self, self.trial)
        finish_trial(self, available)

    # Smaller blocks give up as soon as their search cost passes the best so far.
    rival = min(rival, whole.cost)
    if self.plan.tools & INTRA8X8:
        cost = try_blocks(self, INTRA_8X8, available, chroma_mode, rival)
        rival = min(rival, cost)
    if self.plan.tools & INTRA4X4:
        try_blocks(self, INTRA_4X4, available, chroma_mode, rival)


cdef Choice choose_mode(Analyser *self, bint chroma, int available) noexcept nogil:
    cdef const int *needs = &CHROMA_NEEDS[0] if chroma else &LUMA_NEEDS[0]
    cdef int offset = BLOCK_CHROMA if chroma else 0
    cdef int size = SIZE_16X8 if chroma else SIZE_16X16
    cdef bint careful = (self.plan.tools & SATD) != 0
    cdef CompareFn compare = self.at.kernels.satd[size] if careful else self.at.kernels.sad[size]
    cdef Choice best = Choice(0, UNTRIED)
    cdef int mode, cost
    for mode in range(PLANE_MODE + <int>(careful or self.at.frame.keyframe)):
        if needs[mode] & ~available:
            continue
        (self.at.kernels.intra_chroma if chroma else self.at.kernels.intra16x16)(
            self.scratch, &self.at.target, mode, available)
        cost = compare(self.source + offset, self.scratch + offset, BLOCK_STRIDE)
        cost += sad_of_bits(self, 2 * ONE_BIT * <int>(mode > 0) if chroma else TYPE_BITS)
        charge(&self.at.meter, OP_INTRA_MODE, 2 if careful else 1)
        if cost < best.cost:
            best = Choice(mode, cost)
    return best


cdef int try_blocks(
    Analyser *self, Kind kind, int available, int chroma_mode, int rival
) noexcept nogil:
    if not has_share(self):
        return UNTRIED
    start_trial(self, kind, chroma_mode)
    clear_residual(self.trial.coded.luma)
    cdef int bound = rival * (RDO_BOUND if self.plan.tools & RDO else BOUND) // 16
    cdef int cost = precode_intra_blocks(self, self.trial, available, bound)
    if cost != UNTRIED:
        finish_trial(self, available)
    return cost


cdef void start_trial(Analyser *self, Kind kind, int chroma_mode) noexcept nogil:
    cdef Trial *trial = self.trial
    memset(&trial.coded.mb, 0, sizeof(trial.coded.mb))
    memset(trial.coded.mb.references, NO_REFERENCE, 4)
    trial.coded.mb.kind, trial.coded.mb.chroma_mode = kind, chroma_mode
    trial.coded.mb.transform8x8 = kind == INTRA_8X8
    trial.mode_bits = ONE_BIT * (1 + chroma_mode)
    if not self.at.frame.keyframe:
        trial.mode_bits += INTRA_IN_P_BITS
    trial.clipped = False


cdef void finish_trial(Analyser *self, int available) noexcept nogil:
    cdef int32_t[6] errors
    self.at.kernels.intra_chroma(
        self.trial.coded.pixels, &self.at.target, self.trial.coded.mb.chroma_mode, available)
    precode_chroma(self, self.trial, NULL)
    keep_if_better(self, measure_errors(self, self.trial, errors))
