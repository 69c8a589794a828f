"""Intra search: 16x16 first, then smaller blocks where intra stands a chance."""
from libc.stdint cimport int32_t
from libc.string cimport memset

from ..budget.meter cimport OP_INTRA_MODE, charge, has_share
from ..budget.steps cimport INTRA_IN_4X4, INTRA_IN_8X8, RDO, USE_SATD
from ..coding.macroblock cimport (
    INTRA_4X4, INTRA_8X8, INTRA_16X16, NO_REFERENCE, UNAVAILABLE, Kind, Trial,
)
from ..coding.residual cimport clear_residual
from ..coding.separate_dc cimport precode_chroma, precode_intra16x16
from ..coding.state cimport sad_of_bits
from ..kernels.table cimport (
    BLOCK_CHROMA, BLOCK_STRIDE, HAS_LEFT, HAS_TOP, HAS_TOP_LEFT, HAS_TOP_RIGHT,
    SIZE_16X8, SIZE_16X16, CompareFn,
)
from .intra_blocks cimport precode_intra_blocks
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


cdef void try_intra(Coder *coder, int rival) noexcept nogil:
    """`rival` is the best motion's search cost, or UNTRIED where the macroblock must be intra."""
    cdef int available = (
        HAS_LEFT * <int>(coder.near.left.kind != UNAVAILABLE)
        | HAS_TOP * <int>(coder.near.top.kind != UNAVAILABLE)
        | HAS_TOP_RIGHT * <int>(coder.near.top_right.kind != UNAVAILABLE)
        | HAS_TOP_LEFT * <int>(coder.near.top_left.kind != UNAVAILABLE))
    cdef Choice whole = choose_mode(coder, False, available)
    cdef int chroma_mode, cost
    cdef bint contends = whole.cost * 16 // WHOLE_ODDS <= rival
    cdef bint has_blocks = coder.steps & (INTRA_IN_4X4 | INTRA_IN_8X8)
    if not (contends or has_blocks and whole.cost * 16 // BLOCKS_ODDS <= rival):
        return
    chroma_mode = choose_mode(coder, True, available).mode if coder.steps & USE_SATD else 0

    if contends:
        start_trial(coder, INTRA_16X16, chroma_mode)
        coder.trial.mb.luma_mode = whole.mode
        coder.trial.mode_bits += TYPE_BITS
        coder.kernels.intra16x16(coder.trial.pixels, &coder.target, whole.mode, available)
        precode_intra16x16(coder, coder.trial)
        finish_trial(coder, available)

    # Smaller blocks give up as soon as their search cost passes the best so far.
    rival = min(rival, whole.cost)
    if coder.steps & INTRA_IN_8X8:
        cost = try_blocks(coder, INTRA_8X8, available, chroma_mode, rival)
        rival = min(rival, cost)
    if coder.steps & INTRA_IN_4X4:
        try_blocks(coder, INTRA_4X4, available, chroma_mode, rival)


cdef Choice choose_mode(Coder *coder, bint chroma, int available) noexcept nogil:
    cdef const int *needs = &CHROMA_NEEDS[0] if chroma else &LUMA_NEEDS[0]
    cdef int offset = BLOCK_CHROMA if chroma else 0
    cdef int size = SIZE_16X8 if chroma else SIZE_16X16
    cdef bint careful = (coder.steps & USE_SATD) != 0
    cdef CompareFn compare = coder.kernels.satd[size] if careful else coder.kernels.sad[size]
    cdef Choice best = Choice(0, UNTRIED)
    cdef int mode, cost
    for mode in range(PLANE_MODE + <int>(careful or coder.frame.keyframe)):
        if needs[mode] & ~available:
            continue
        (coder.kernels.intra_chroma if chroma else coder.kernels.intra16x16)(
            coder.scratch, &coder.target, mode, available)
        cost = compare(coder.source + offset, coder.scratch + offset, BLOCK_STRIDE)
        cost += sad_of_bits(coder, 2 * ONE_BIT * <int>(mode > 0) if chroma else TYPE_BITS)
        charge(&coder.meter, OP_INTRA_MODE, 2 if careful else 1)
        if cost < best.cost:
            best = Choice(mode, cost)
    return best


cdef int try_blocks(
    Coder *coder, Kind kind, int available, int chroma_mode, int rival
) noexcept nogil:
    if not has_share(&coder.meter):
        return UNTRIED
    start_trial(coder, kind, chroma_mode)
    clear_residual(coder.trial.luma)
    cdef int bound = rival * (RDO_BOUND if coder.steps & RDO else BOUND) // 16
    cdef int cost = precode_intra_blocks(coder, coder.trial, available, bound)
    if cost != UNTRIED:
        finish_trial(coder, available)
    return cost


cdef void start_trial(Coder *coder, Kind kind, int chroma_mode) noexcept nogil:
    cdef Trial *trial = coder.trial
    memset(&trial.mb, 0, sizeof(trial.mb))
    memset(trial.mb.references, NO_REFERENCE, 4)
    trial.mb.kind, trial.mb.chroma_mode = kind, chroma_mode
    trial.mb.transform8x8 = kind == INTRA_8X8
    trial.mode_bits = ONE_BIT * (1 + chroma_mode)
    if not coder.frame.keyframe:
        trial.mode_bits += INTRA_IN_P_BITS
    trial.clipped = False


cdef void finish_trial(Coder *coder, int available) noexcept nogil:
    cdef int32_t[6] errors
    coder.kernels.intra_chroma(
        coder.trial.pixels, &coder.target, coder.trial.mb.chroma_mode, available)
    precode_chroma(coder, coder.trial, NULL)
    keep_if_better(coder, measure_errors(coder, coder.trial, errors))
