from .coding.state cimport Coder


cdef enum:
    MAX_THREADS = 16

ctypedef void (*BandJob)(Coder *coder) noexcept nogil


cdef void run_bands(Coder *coders, int count, BandJob job) noexcept nogil
cdef void balance_bands(Coder *coders, int count) noexcept nogil
