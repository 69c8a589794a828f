"""Mode decision. Each function leaves its choice, fully precoded, in `best`."""
from libc.stdint cimport int32_t

from ..h264.inter cimport in_range, predict_inter, predict_skip
from ..h264.macroblock cimport INTER, SKIP, Vector, same_mv
from ..h264.neighbours cimport predict_mv
from ..h264.picture cimport planes_at
from ..h264.quantizers cimport QSTEP
from ..kernels.table cimport SIZE_16X16, Planes
from ..meter cimport OP_VISIT, charge
from .analyser cimport Trial, begin_precoding, cost_of_bits, has_share, sad_of_bits
from .intra cimport try_intra
from .partitions cimport MAX_MOTIONS, Motion, move_whole, search_motions
from .residual cimport clear_residual, luma_needs_levels, precode_inter_luma
from .separate_dc cimport precode_chroma
from .tools cimport DISTRUST_SKIP, DOUBT_SKIP, EXHAUSTIVE, QUARTERPEL, RDO, REFINE_MV, SATD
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


cdef inline void load_source(Analyser *self) noexcept nogil:
    cdef Planes source = planes_at(&self.source_rows[self.at.cell.row], self.at.cell.column, 0)
    self.at.kernels.load(self.source, &source)
    self.best.cost, self.stage_end = UNTRIED, self.plan.search_end
    charge(&self.at.meter, OP_VISIT, 1)


cdef void decide_intra(Analyser *self) noexcept nogil:
    load_source(self)
    begin_precoding(self)
    try_intra(self, UNTRIED)


cdef void decide_inter(Analyser *self) noexcept nogil:
    cdef Motion[<int>MAX_MOTIONS] motions
    cdef int count, best
    load_source(self)
    if may_skip(self) and try_skip(self):
        return
    count = search_motions(self, motions)
    best = cheapest(motions, count)

    begin_precoding(self)
    try_motion(self, &motions[best])
    if self.plan.tools & RDO:
        try_runners_up(self, motions, count, best)
    if self.plan.tools & REFINE_MV:
        refine_whole(self, &motions[0])
    if intra_may_win(self, motions[best].cost):
        try_intra(self, motions[best].cost)


cdef inline bint intra_may_win(const Analyser *self, int motion_cost) noexcept nogil:
    """Where motion finds nothing, intra is tried even past the share: it saves work too."""
    cdef int poor = POOR_SATD_BITS if self.plan.tools & SATD else POOR_SAD_BITS
    if self.plan.tools & EXHAUSTIVE and has_share(self):
        return True
    return (
        motion_cost > sad_of_bits(self, poor) and self.best.coded.mb.kind != SKIP
        and self.at.meter.spent < self.plan.hard_end)


cdef void decide_without_looking(Analyser *self) noexcept nogil:
    """The floor: P_Skip, or the zero vector where P_Skip would reach into dirty pixels."""
    cdef Trial *best = self.best
    cdef Motion motion
    if may_skip(self):
        best.coded.mb.kind = SKIP
        predict_skip(&self.at, &self.mv_range, self.at.skip_mv, best.coded.pixels)
        return
    move_whole(self, &motion, 0, Vector(0, 0), predict_whole(self, 0))
    best.coded.mb, best.clipped = motion.mb, False
    clear_residual(best.coded.luma)
    clear_residual(best.coded.chroma)
    predict_inter(&self.at, &best.coded.mb, best.coded.pixels)


cdef inline bint may_skip(const Analyser *self) noexcept nogil:
    return self.at.index >= self.plan.clean_end or in_range(
        &self.mv_range, self.at.skip_mv.x, self.at.skip_mv.y)


cdef inline Vector predict_whole(const Analyser *self, int reference) noexcept nogil:
    return predict_mv(&self.at.near, &self.trial.coded.mb, 0, SIZE_16X16, reference)


cdef bint try_skip(Analyser *self) noexcept nogil:
    """Makes P_Skip the best so far, and tells whether it is good enough to search no further."""
    cdef Trial *skip = self.best
    cdef int32_t[6] errors
    skip.coded.mb.kind = SKIP
    predict_skip(&self.at, &self.mv_range, self.at.skip_mv, skip.coded.pixels)
    cdef int error = measure_errors(self, skip, errors)
    skip.cost = 16 * error + cost_of_bits(self, SKIP_BITS * (2 - skipped_neighbours(self)))

    # The squared step, enlarged where the share is short of even the cheapest rung.
    cdef int unit = QSTEP[self.plan.qp] * QSTEP[self.plan.qp] >> 6
    unit = unit * (3 * self.plan.scarcity + 16) >> 6
    cdef bint doubts = self.plan.tools & DOUBT_SKIP
    if self.plan.tools & DISTRUST_SKIP:
        return 4 * error <= unit * DISTRUSTING_CERTAIN_ERROR
    if 4 * max(errors[4], errors[5]) > unit * CHROMA_ERROR:
        return False
    if 4 * error <= unit * (DOUBTING_CERTAIN_ERROR if doubts else CERTAIN_ERROR):
        return True
    if 4 * error > unit * (DOUBTING_HOPELESS_ERROR if doubts else HOPELESS_ERROR):
        return False
    return not luma_needs_levels(self, skip.coded.pixels, errors)


cdef inline int cheapest(const Motion *motions, int count) noexcept nogil:
    cdef int best = 0
    cdef int index
    for index in range(1, count):
        if motions[index].cost < motions[best].cost:
            best = index
    return best


cdef void try_motion(Analyser *self, const Motion *motion) noexcept nogil:
    cdef Trial *trial = self.trial
    cdef int32_t[6] errors
    trial.coded.mb, trial.mode_bits, trial.clipped = motion.mb, motion.bits, False
    predict_inter(&self.at, &trial.coded.mb, trial.coded.pixels)
    cdef int error = measure_errors(self, trial, errors)
    precode_inter_luma(self, trial, errors)
    precode_chroma(self, trial, errors)
    if trial.coded.mb.cbp:
        error = measure_errors(self, trial, errors)
    keep_if_better(self, error)


cdef void try_runners_up(Analyser *self, const Motion *motions, int count, int best) noexcept nogil:
    cdef int bound = motions[best].cost * (
        EXHAUSTIVE_RUNNER_UP if self.plan.tools & EXHAUSTIVE else RUNNER_UP) >> 6
    cdef int index
    for index in range(count):
        if index != best and motions[index].cost <= bound and has_share(self):
            try_motion(self, &motions[index])


cdef void refine_whole(Analyser *self, const Motion *whole) noexcept nogil:
    """Judges the predicted vector, and those next to a winning 16x16 one, by their true cost."""
    cdef Vector predicted = predict_whole(self, 0)
    cdef Vector centre = whole.mb.mvs[0]
    cdef int reference, side, step
    if not same_mv(centre, predicted):
        try_vector(self, 0, predicted, predicted)
    if self.best.coded.mb.kind != INTER or self.best.coded.mb.size != SIZE_16X16:
        return
    if self.plan.tools & QUARTERPEL:
        reference = self.best.coded.mb.references[0]
        centre, predicted = self.best.coded.mb.mvs[0], predict_whole(self, reference)
        for side in range(4):
            step = 2 * (side & 1) - 1
            if side < 2:
                try_vector(self, reference, Vector(centre.x + step, centre.y), predicted)
            else:
                try_vector(self, reference, Vector(centre.x, centre.y + step), predicted)


cdef void try_vector(Analyser *self, int reference, Vector vector, Vector predicted) noexcept nogil:
    cdef Motion motion
    if has_share(self) and in_range(&self.mv_range, vector.x, vector.y):
        move_whole(self, &motion, reference, vector, predicted)
        try_motion(self, &motion)
