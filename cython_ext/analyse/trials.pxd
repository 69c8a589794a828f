# Rate-distortion mode decision: each candidate is precoded, and the lowest cost is kept.
from libc.stdint cimport int32_t

from ..h264.macroblock cimport SKIP
from ..meter cimport OP_TRIAL, charge
from .analyser cimport Analyser, Trial, cost_of_bits


cdef enum:
    ONE_BIT = 16
    TYPE_BITS = 2 * ONE_BIT
    RESIDUAL_BITS = 2 * ONE_BIT
    UNTRIED = 0x7FFFFFFF


cdef inline int measure_errors(Analyser *self, const Trial *trial, int32_t *errors) noexcept nogil:
    """Fills in the squared error of each part, and returns their sum."""
    self.at.kernels.ssd_parts(self.source, trial.coded.pixels, errors)
    charge(&self.at.meter, OP_TRIAL, 1)
    return errors[0] + errors[1] + errors[2] + errors[3] + errors[4] + errors[5]


cdef inline int skipped_neighbours(const Analyser *self) noexcept nogil:
    return <int>(self.at.near.left.kind <= SKIP) + <int>(self.at.near.top.kind <= SKIP)


cdef inline void keep_if_better(Analyser *self, int squared_error) noexcept nogil:
    """Prices `self.trial`, and swaps it with the best if it costs less."""
    cdef Trial *trial = self.trial
    cdef int bits = trial.mode_bits + trial.coded.luma.bits + trial.coded.chroma.bits
    # Not skipping is dearer among skipped neighbours, and a residual needs a pattern and a QP.
    bits += TYPE_BITS + ONE_BIT * skipped_neighbours(self)
    if trial.coded.mb.cbp:
        bits += RESIDUAL_BITS
    trial.cost = 16 * squared_error + cost_of_bits(self, bits)
    if trial.cost < self.best.cost:
        self.trial, self.best = self.best, trial
