"""Threads that live as long as their encoder, and each run a job on one item of an array."""
from posix.signal cimport SIG_SETMASK, sigfillset, sigset_t
from posix.unistd cimport getpid


cdef extern from "<pthread.h>" nogil:
    int pthread_create(pthread_t *, const void *, void *(*)(void *) noexcept nogil, void *)
    int pthread_join(pthread_t, void **)
    int pthread_sigmask(int, const sigset_t *, sigset_t *)

cdef extern from "<semaphore.h>" nogil:
    int sem_init(sem_t *, int, unsigned int)
    int sem_destroy(sem_t *)
    int sem_post(sem_t *)
    int sem_wait(sem_t *)


cdef inline void wait_for(sem_t *semaphore) noexcept nogil:
    while sem_wait(semaphore):  # a signal came
        pass


cdef void *serve(void *argument) noexcept nogil:
    cdef Worker *worker = <Worker *>argument
    wait_for(&worker.ordered)
    while worker.job:
        worker.job(worker.item)
        worker.cpu_ns = thread_nanoseconds()
        sem_post(&worker.finished)
        wait_for(&worker.ordered)
    return NULL


cdef void start_threads(ThreadPool *pool, int count) noexcept nogil:
    """As many as the system allows. Signals stay with the program's own threads."""
    cdef Worker *worker
    cdef sigset_t everything, before
    sigfillset(&everything)
    pthread_sigmask(SIG_SETMASK, &everything, &before)
    pool.count, pool.process = 0, getpid()
    while pool.count < count:
        worker = &pool.workers[pool.count]
        worker.cpu_ns = 0
        sem_init(&worker.ordered, 0, 0)
        sem_init(&worker.finished, 0, 0)
        if pthread_create(&worker.thread, NULL, serve, worker):
            break
        pool.count += 1
    pthread_sigmask(SIG_SETMASK, &before, NULL)


cdef void stop_threads(ThreadPool *pool) noexcept nogil:
    cdef Worker *worker
    while pool.count and pool.process == getpid():
        pool.count -= 1
        worker = &pool.workers[pool.count]
        worker.job = NULL
        sem_post(&worker.ordered)
        pthread_join(worker.thread, NULL)
        sem_destroy(&worker.ordered)
        sem_destroy(&worker.finished)


cdef int64_t run_in_parallel(
    ThreadPool *pool, Job job, void *items, size_t item_size, int count
) noexcept nogil:
    """Returns the other threads' CPU time. The caller takes the items that have no thread."""
    cdef Worker *worker
    cdef int64_t cpu_ns = 0
    cdef int index
    if count > 1 and pool.process != getpid():  # a forked child has none of its parent's threads
        start_threads(pool, count - 1)
    for index in range(pool.count):
        worker = &pool.workers[index]
        worker.job, worker.item = job, <char *>items + (count - 1 - index) * item_size
        cpu_ns -= worker.cpu_ns
        sem_post(&worker.ordered)
    for index in range(count - pool.count):
        job(<char *>items + index * item_size)
    for index in range(pool.count):
        wait_for(&pool.workers[index].finished)
        cpu_ns += pool.workers[index].cpu_ns
    return cpu_ns
