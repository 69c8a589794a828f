"""Runs a job on each item of an array, each on a thread of its own."""

cdef extern from "<pthread.h>" nogil:
    ctypedef unsigned long pthread_t
    int pthread_create(pthread_t *, const void *, void *(*)(void *) noexcept nogil, void *)
    int pthread_join(pthread_t, void **)


cdef struct Task:
    Job job
    void *item
    pthread_t thread
    bint started
    int64_t cpu_ns


cdef void *run_task(void *argument) noexcept nogil:
    cdef Task *task = <Task *>argument
    task.job(task.item)
    task.cpu_ns = thread_nanoseconds()
    return NULL


cdef int64_t run_in_parallel(Job job, void *items, size_t item_size, int count) noexcept nogil:
    """Returns the other threads' CPU time. The caller takes the first item, and any for which
    the system refuses a thread."""
    cdef Task[<int>MAX_THREADS] tasks
    cdef int64_t cpu_ns = 0
    cdef int index
    for index in range(1, count):
        tasks[index].job, tasks[index].item = job, <char *>items + index * item_size
        tasks[index].started = (
            not pthread_create(&tasks[index].thread, NULL, run_task, &tasks[index]))
    job(items)
    for index in range(1, count):
        if tasks[index].started:
            pthread_join(tasks[index].thread, NULL)
            cpu_ns += tasks[index].cpu_ns
        else:
            job(tasks[index].item)
    return cpu_ns
