# posix.time leaves this header to Python.h, which no longer includes it from Python 3.13 on.
from libc.stdint cimport int64_t
from posix.time cimport CLOCK_THREAD_CPUTIME_ID, clock_gettime, timespec
from posix.types cimport pid_t


cdef extern from "<time.h>":
    pass

cdef extern from "<pthread.h>" nogil:
    ctypedef unsigned long pthread_t

cdef extern from "<semaphore.h>" nogil:
    ctypedef struct sem_t:
        pass

cdef enum:
    MAX_THREADS = 16

ctypedef void (*Job)(void *item) noexcept nogil


cdef struct Worker:
    pthread_t thread
    sem_t ordered
    sem_t finished
    Job job  # NULL tells the thread to end
    void *item
    int64_t cpu_ns  # since the thread began


cdef struct ThreadPool:  # all zeros is a pool that has started no thread yet
    Worker workers[<int>MAX_THREADS]
    int count
    pid_t process


cdef int64_t run_in_parallel(
    ThreadPool *pool, Job job, void *items, size_t item_size, int count
) noexcept nogil
cdef void stop_threads(ThreadPool *pool) noexcept nogil


cdef inline int64_t thread_nanoseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now)
    return <int64_t>now.tv_sec * 1000000000 + now.tv_nsec
