"""Runs a job on every band of rows, each on a thread of its own."""
from libc.stdint cimport int64_t

from .budget.clock cimport thread_nanoseconds
from .coding.state cimport Frame


cdef extern from "<pthread.h>" nogil:
    ctypedef unsigned long pthread_t
    int pthread_create(pthread_t *, const void *, void *(*)(void *) noexcept nogil, void *)
    int pthread_join(pthread_t, void **)


cdef struct Task:
    Coder *coder
    BandJob job
    pthread_t thread
    bint started


cdef void *run_task(void *argument) noexcept nogil:
    cdef Task *task = <Task *>argument
    task.job(task.coder)
    task.coder.cpu_ns += thread_nanoseconds()
    return NULL


cdef void run_bands(Coder *coders, int count, BandJob job) noexcept nogil:
    """The caller takes the first band, and any for which the system refuses a thread."""
    cdef Task[<int>MAX_THREADS] tasks
    cdef int band
    for band in range(1, count):
        tasks[band].coder, tasks[band].job = &coders[band], job
        tasks[band].started = pthread_create(&tasks[band].thread, NULL, run_task, &tasks[band]) == 0
    job(&coders[0])
    for band in range(1, count):
        if tasks[band].started:
            pthread_join(tasks[band].thread, NULL)
        else:
            job(&coders[band])


cdef void balance_bands(Coder *coders, int count) noexcept nogil:
    """Draws the borders so that the bands get equal work, going by the last frames.

    Work is counted and not timed, so the borders, and with them the bytes, are reproducible.
    """
    cdef const Frame *frame = coders.frame
    cdef int64_t total = 0, done = 0
    cdef int row = 0
    cdef int band, index
    coders[count - 1].end = frame.count
    if count == 1:
        return
    for index in range(frame.count):
        total += expected_ticks(frame, index)
    for band in range(count - 1):
        while True:
            done += row_ticks(frame, row)
            row += 1
            if frame.rows - row == count - 1 - band:
                break
            if (done + row_ticks(frame, row) // 2) * count >= total * (band + 1):
                break
        coders[band].end = coders[band + 1].first = row * frame.columns


cdef inline int expected_ticks(const Frame *frame, int index) noexcept nogil:
    return 1 if frame.keyframe else frame.sites[index].ticks + 1


cdef int64_t row_ticks(const Frame *frame, int row) noexcept nogil:
    cdef int64_t ticks = 0
    cdef int index
    for index in range(row * frame.columns, (row + 1) * frame.columns):
        ticks += expected_ticks(frame, index)
    return ticks
