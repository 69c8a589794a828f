"""Mode decision. Each function leaves its choice, fully precoded, in `coder.best`."""
from libc.stdint cimport int32_t

from ..budget.meter cimport OP_VISIT, charge, has_share
from ..budget.shares cimport begin_precoding
from ..budget.steps cimport (
    DISTRUST_SKIP, DOUBT_SKIP, EXHAUSTIVE, QUARTER_PEL, RDO, REFINE_VECTOR, USE_SATD,
)
from ..coding.inter cimport predict_inter, predict_skip, within_reach
from ..coding.macroblock cimport INTER, SKIP, Trial, Vector, same_vector
from ..coding.neighbours cimport predict_vector
from ..coding.picture cimport planes_at
from ..coding.quantizers cimport STEP_SIZE
from ..coding.residual cimport clear_residual, luma_needs_levels, precode_inter_luma
from ..coding.separate_dc cimport precode_chroma
from ..coding.state cimport cost_of_bits, sad_of_bits
from ..kernels.table cimport SIZE_16X16, Planes
from .intra cimport try_intra
from .partitions cimport MAX_MOTIONS, Motion, move_whole, search_motions
from .trials cimport ONE_BIT, UNTRIED, keep_if_better, measure_errors, skipped_neighbours

cdef enum:
    # All chosen by BD-rate against work.
    SKIP_BITS = 12  # for each neighbour that is not skipped, in sixteenths
    # Squared errors of the P_Skip prediction, in squared steps. Under a certain one it is
    # taken, and over a hopeless one it is not; in between, if no level would be coded.
    CERTAIN_ERROR = 4
    HOPELESS_ERROR = 60
    DOUBTING_CERTAIN_ERROR = 3
    DOUBTING_HOPELESS_ERROR = 12
    DISTRUSTING_CERTAIN_ERROR = 2
    CHROMA_ERROR = 8
    # Search costs, as bits at lambda, from which intra is tried.
    POOR_SATD_BITS = 60 * ONE_BIT
    POOR_SAD_BITS = 200 * ONE_BIT
    # The search cost, in 64ths of the best, up to which a motion is precoded too.
    RUNNER_UP = 72
    EXHAUSTIVE_RUNNER_UP = 84


cdef inline void load_source(Coder *coder) noexcept nogil:
    cdef Planes source = planes_at(&coder.frame.source_rows[coder.site.row], coder.site.column, 0)
    coder.kernels.load(coder.source, &source)
    coder.best.cost = UNTRIED
    charge(&coder.meter, OP_VISIT, 1)


cdef void decide_intra(Coder *coder) noexcept nogil:
    load_source(coder)
    begin_precoding(coder)
    try_intra(coder, UNTRIED)


cdef void decide_inter(Coder *coder) noexcept nogil:
    cdef Motion[<int>MAX_MOTIONS] motions
    cdef int count, best
    load_source(coder)
    if may_skip(coder) and try_skip(coder):
        return
    count = search_motions(coder, motions)
    best = cheapest(motions, count)

    begin_precoding(coder)
    try_motion(coder, &motions[best])
    if coder.steps & RDO:
        try_runners_up(coder, motions, count, best)
    if coder.steps & REFINE_VECTOR:
        refine_whole(coder, &motions[0])
    if intra_may_win(coder, motions[best].cost):
        try_intra(coder, motions[best].cost)


cdef inline bint intra_may_win(const Coder *coder, int motion_cost) noexcept nogil:
    """Where motion finds nothing, intra is tried even past the share: it saves work too."""
    cdef int poor = POOR_SATD_BITS if coder.steps & USE_SATD else POOR_SAD_BITS
    if coder.steps & EXHAUSTIVE and has_share(&coder.meter):
        return True
    return (
        motion_cost > sad_of_bits(coder, poor) and coder.best.mb.kind != SKIP
        and coder.meter.spent < coder.meter.hard_end)


cdef void decide_without_looking(Coder *coder) noexcept nogil:
    """The floor: P_Skip, or the zero vector where P_Skip would reach into dirty pixels."""
    cdef Trial *best = coder.best
    cdef Motion motion
    if may_skip(coder):
        best.mb.kind = SKIP
        predict_skip(coder, coder.skip_vector, best.pixels)
        return
    move_whole(coder, &motion, 0, Vector(0, 0), predict_whole(coder, 0))
    best.mb, best.clipped = motion.mb, False
    clear_residual(best.luma)
    clear_residual(best.chroma)
    predict_inter(coder, &best.mb, best.pixels)


cdef inline bint may_skip(const Coder *coder) noexcept nogil:
    return coder.index >= coder.frame.refresh_start or within_reach(
        &coder.reach, coder.skip_vector.x, coder.skip_vector.y)


cdef inline Vector predict_whole(const Coder *coder, int reference) noexcept nogil:
    return predict_vector(&coder.near, &coder.trial.mb, 0, SIZE_16X16, reference)


cdef bint try_skip(Coder *coder) noexcept nogil:
    """Makes P_Skip the best so far, and tells whether it is good enough to search no further."""
    cdef Trial *skip = coder.best
    cdef int32_t[6] errors
    skip.mb.kind = SKIP
    predict_skip(coder, coder.skip_vector, skip.pixels)
    cdef int error = measure_errors(coder, skip, errors)
    skip.cost = 16 * error + cost_of_bits(coder, SKIP_BITS * (2 - skipped_neighbours(coder)))

    # The squared step, enlarged where the share is short of even the cheapest rung.
    cdef int unit = STEP_SIZE[coder.qp] * STEP_SIZE[coder.qp] >> 6
    unit = unit * (3 * coder.scarcity + 16) >> 6
    cdef bint doubts = coder.steps & DOUBT_SKIP
    if coder.steps & DISTRUST_SKIP:
        return 4 * error <= unit * DISTRUSTING_CERTAIN_ERROR
    if 4 * max(errors[4], errors[5]) > unit * CHROMA_ERROR:
        return False
    if 4 * error <= unit * (DOUBTING_CERTAIN_ERROR if doubts else CERTAIN_ERROR):
        return True
    if 4 * error > unit * (DOUBTING_HOPELESS_ERROR if doubts else HOPELESS_ERROR):
        return False
    return not luma_needs_levels(coder, skip.pixels, errors)


cdef inline int cheapest(const Motion *motions, int count) noexcept nogil:
    cdef int best = 0
    cdef int index
    for index in range(1, count):
        if motions[index].cost < motions[best].cost:
            best = index
    return best


cdef void try_motion(Coder *coder, const Motion *motion) noexcept nogil:
    cdef Trial *trial = coder.trial
    cdef int32_t[6] errors
    trial.mb, trial.mode_bits, trial.clipped = motion.mb, motion.bits, False
    predict_inter(coder, &trial.mb, trial.pixels)
    cdef int error = measure_errors(coder, trial, errors)
    precode_inter_luma(coder, trial, errors)
    precode_chroma(coder, trial, errors)
    if trial.mb.pattern:
        error = measure_errors(coder, trial, errors)
    keep_if_better(coder, error)


cdef void try_runners_up(Coder *coder, const Motion *motions, int count, int best) noexcept nogil:
    cdef int bound = motions[best].cost * (
        EXHAUSTIVE_RUNNER_UP if coder.steps & EXHAUSTIVE else RUNNER_UP) >> 6
    cdef int index
    for index in range(count):
        if index != best and motions[index].cost <= bound and has_share(&coder.meter):
            try_motion(coder, &motions[index])


cdef void refine_whole(Coder *coder, const Motion *whole) noexcept nogil:
    """Judges the predicted vector, and those next to a winning 16x16 one, by their true cost."""
    cdef Vector predicted = predict_whole(coder, 0)
    cdef Vector centre = whole.mb.vectors[0]
    cdef int reference, side, step
    if not same_vector(centre, predicted):
        try_vector(coder, 0, predicted, predicted)
    if coder.best.mb.kind != INTER or coder.best.mb.size != SIZE_16X16:
        return
    if coder.steps & QUARTER_PEL:
        reference = coder.best.mb.references[0]
        centre, predicted = coder.best.mb.vectors[0], predict_whole(coder, reference)
        for side in range(4):
            step = 2 * (side & 1) - 1
            if side < 2:
                try_vector(coder, reference, Vector(centre.x + step, centre.y), predicted)
            else:
                try_vector(coder, reference, Vector(centre.x, centre.y + step), predicted)


cdef void try_vector(Coder *coder, int reference, Vector vector, Vector predicted) noexcept nogil:
    cdef Motion motion
    if has_share(&coder.meter) and within_reach(&coder.reach, vector.x, vector.y):
        move_whole(coder, &motion, reference, vector, predicted)
        try_motion(coder, &motion)
