# Rate-distortion mode decision: each candidate is precoded, and the lowest cost is kept.
from libc.stdint cimport int32_t

from ..budget.meter cimport OP_TRIAL, charge
from ..coding.macroblock cimport SKIP, Trial
from ..coding.state cimport Coder, cost_of_bits


cdef enum:
    ONE_BIT = 16
    TYPE_BITS = 2 * ONE_BIT
    RESIDUAL_BITS = 2 * ONE_BIT
    UNTRIED = 0x7FFFFFFF


cdef inline int measure_errors(Coder *coder, const Trial *trial, int32_t *errors) noexcept nogil:
    """Fills in the squared error of each part, and returns their sum."""
    coder.kernels.ssd_parts(coder.source, trial.pixels, errors)
    charge(&coder.meter, OP_TRIAL, 1)
    return errors[0] + errors[1] + errors[2] + errors[3] + errors[4] + errors[5]


cdef inline int skipped_neighbours(const Coder *coder) noexcept nogil:
    return <int>(coder.near.left.kind <= SKIP) + <int>(coder.near.top.kind <= SKIP)


cdef inline void keep_if_better(Coder *coder, int squared_error) noexcept nogil:
    """Prices `coder.trial`, and swaps it with the best if it costs less."""
    cdef Trial *trial = coder.trial
    cdef int bits = trial.mode_bits + trial.luma.bits + trial.chroma.bits
    # Not skipping is dearer among skipped neighbours, and a residual needs a pattern and a QP.
    bits += TYPE_BITS + ONE_BIT * skipped_neighbours(coder)
    if trial.mb.pattern:
        bits += RESIDUAL_BITS
    trial.cost = 16 * squared_error + cost_of_bits(coder, bits)
    if trial.cost < coder.best.cost:
        coder.trial, coder.best = coder.best, trial
