# Rate-distortion mode decision: each candidate is precoded, and the lowest cost is kept.
from libc.stdint cimport int32_t, uint8_t

from ..h264.macroblock cimport SKIP
from ..meter cimport OP_CABAC_ELEMENT, OP_TRIAL, charge
from .analyser cimport Analyser, Trial, cost_of_bits
from .tuning cimport CHROMA_WORTH, RESIDUAL_BITS, TYPE_BITS


cdef enum:
    ONE_BIT = 16
    UNTRIED = 0x7FFFFFFF


cdef inline int measure_errors(
    Analyser *self, const uint8_t *pixels, int32_t *errors
) noexcept nogil:
    """Fills in the squared error of each part, and returns their sum."""
    self.at.kernels.ssd_parts(self.source, pixels, errors)
    charge(&self.at.meter, OP_TRIAL, 1)
    return (
        errors[0] + errors[1] + errors[2] + errors[3]
        + ((errors[4] + errors[5]) * CHROMA_WORTH >> 4))


cdef inline int measure_error(Analyser *self, const Trial *trial) noexcept nogil:
    cdef int32_t[6] errors
    return measure_errors(self, trial.coded.pixels, errors)


cdef inline int skipped_neighbours(const Analyser *self) noexcept nogil:
    return <int>(self.at.near.left.kind <= SKIP) + <int>(self.at.near.top.kind <= SKIP)


cdef inline void keep_if_better(Analyser *self, int squared_error) noexcept nogil:
    """Prices the trial, and swaps it with the best if it costs less."""
    cdef Trial *trial = self.trial
    cdef int bits = trial.mode_bits + trial.coded.luma.bits + trial.coded.chroma.bits
    # Not skipping is dearer among skipped neighbours, and a residual needs a cbp and a QP.
    bits += TYPE_BITS + ONE_BIT * skipped_neighbours(self)
    bits += RESIDUAL_BITS * <int>(trial.coded.mb.cbp != 0)
    trial.error, trial.cost = squared_error, 16 * squared_error + cost_of_bits(self, bits)
    if trial.cost < self.best.cost:
        self.trial, self.best = self.best, trial
        # Its levels may have to be written, so later trials cannot have that work.
        self.plan.hard_end -= self.at.meter.costs[<int>OP_CABAC_ELEMENT] * (
            trial.coded.luma.count + trial.coded.chroma.count)
        self.stage_end = min(self.stage_end, self.plan.hard_end)
