"""The quantisers of every QP, derived from the decoder's scaling tables (8.5.9)."""
from libc.stdint cimport int64_t

from ..memory cimport Arena

# How far a coefficient is rounded up, in 64ths of a step. Without RDOQ these are the usual
# dead zones. RDOQ can lower levels, so it starts from all that could possibly pay.
cdef int[3] ROUNDINGS = [13, 21, 25]

# normAdjust, by QP % 6 and by the class of the position.
cdef int[6][3] STEPS_4X4 = [
    [10, 13, 16], [11, 14, 18], [13, 16, 20], [14, 18, 23], [16, 20, 25], [18, 23, 29],
]
cdef int[6][6] STEPS_8X8 = [
    [20, 18, 32, 19, 25, 24], [22, 19, 35, 21, 28, 26], [26, 23, 42, 24, 33, 31],
    [28, 25, 45, 26, 35, 33], [32, 28, 51, 30, 40, 38], [36, 32, 58, 34, 46, 43],
]
cdef int[4][4] CLASSES_8X8 = [[0, 3, 4, 3], [3, 1, 5, 1], [4, 5, 2, 5], [3, 1, 5, 1]]

# What a forward and an inverse transform multiply each frequency by, in 64ths.
cdef int[2] GAINS_4X4 = [256, 320]
cdef int[4] GAINS_8X8 = [512, 578, 320, 578]

cdef uint8_t[22] HIGH_CHROMA_QPS = [  # table 8-15, from QP 30
    29, 30, 31, 32, 32, 33, 34, 34, 35, 35, 36, 36, 37, 37, 37, 38, 38, 38, 39, 39, 39, 39,
]


cdef void set_entry(
    Quantizer *quantizer, int index, int step, int octave, int64_t gain, int rounding
) noexcept:
    cdef int scale = ((<int64_t>1 << 36) + step * gain // 2) // (step * gain)
    quantizer.scale[index] = scale
    quantizer.step[index] = step << octave
    quantizer.rounding[index] = (rounding << (10 + quantizer.shift)) // scale


cdef void build_quantizers(Quantizers *built, int qp, int rounding) noexcept:
    cdef int octave = qp // 6
    cdef int index, u, v
    built.for_4x4.shift = built.for_8x8.shift = octave
    built.for_dc.shift = octave + 1
    for index in range(16):
        u, v = index >> 2 & 1, index & 1
        set_entry(&built.for_4x4, index, STEPS_4X4[qp % 6][u + v], octave,
                  4 * GAINS_4X4[u] * GAINS_4X4[v], rounding)
        set_entry(&built.for_dc, index, STEPS_4X4[qp % 6][0], octave,
                  4 * GAINS_4X4[0] * GAINS_4X4[0], rounding)
    for index in range(64):
        u, v = index >> 3 & 3, index & 3
        set_entry(&built.for_8x8, index, STEPS_8X8[qp % 6][CLASSES_8X8[u][v]], octave,
                  GAINS_8X8[u] * GAINS_8X8[v], rounding)


cdef void build_tables() noexcept:
    cdef int qp, index, kind
    for qp in range(MAX_QP + 1):
        index = max(qp + CHROMA_QP_OFFSET, 0)
        CHROMA_QP[qp] = index if index < 30 else HIGH_CHROMA_QPS[index - 30]
        QSTEP[qp] = STEPS_4X4[qp % 6][0] << qp // 6
        for kind in range(<int>ROUNDING_COUNT):
            build_quantizers(<Quantizers *>quantizers_for(qp, <Rounding>kind), qp, ROUNDINGS[kind])


cdef Arena arena = Arena()
QUANTIZERS = <Quantizers *>arena.take((MAX_QP + 1) * <int>ROUNDING_COUNT * sizeof(Quantizers))
build_tables()
