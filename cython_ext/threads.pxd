# posix.time leaves this header to Python.h, which no longer includes it from Python 3.13 on.
from libc.stdint cimport int64_t
from posix.time cimport CLOCK_THREAD_CPUTIME_ID, clock_gettime, timespec


cdef extern from "<time.h>":
    pass

cdef enum:
    MAX_THREADS = 16

ctypedef void (*Job)(void *item) noexcept nogil


cdef int64_t run_in_parallel(Job job, void *items, size_t item_size, int count) noexcept nogil


cdef inline int64_t thread_nanoseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now)
    return <int64_t>now.tv_sec * 1000000000 + now.tv_nsec
