# Corrects a band's work budget by the clock, several times inside a frame.
from libc.stdint cimport int64_t
from posix.time cimport CLOCK_THREAD_CPUTIME_ID, clock_gettime, timespec

from ..coding.state cimport Coder, WorkPlan
from .meter cimport unlimited


# posix.time leaves this header to Python.h, which no longer includes it from Python 3.13 on.
cdef extern from "<time.h>":
    pass

cdef enum:
    CLOCK_CHECKS = 3  # in a frame, and more towards its end; each is a system call
    MIN_CHECK_TICKS = 16 * 40000


cdef inline int64_t thread_nanoseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now)
    return <int64_t>now.tv_sec * 1000000000 + now.tv_nsec


cdef inline void start_clock(Coder *coder) noexcept nogil:
    cdef WorkPlan *plan = &coder.work
    plan.started_ticks = coder.meter.spent
    plan.planned_ticks = plan.budget - coder.meter.spent
    plan.next_clock_check = unlimited()
    if plan.nanoseconds > 0 and plan.planned_ticks > 0:
        plan.next_clock_check = coder.meter.spent + clock_interval(plan)


cdef inline int64_t clock_interval(const WorkPlan *plan) noexcept nogil:
    return max(plan.planned_ticks // CLOCK_CHECKS, <int64_t>MIN_CHECK_TICKS)


cdef inline void check_clock(Coder *coder) noexcept nogil:
    cdef WorkPlan *plan = &coder.work
    if coder.meter.spent < plan.next_clock_check:
        return
    cdef int64_t elapsed = thread_nanoseconds() - plan.started_ns
    cdef int64_t done = coder.meter.spent - plan.started_ticks
    # The pace so far, steadied by a quarter of a frame at the planned pace.
    cdef int64_t ticks_a_kibins = 1024 * (done + plan.planned_ticks // 4) // (
        elapsed + plan.nanoseconds // 4 + 1)
    plan.budget = coder.meter.spent + ((plan.nanoseconds - elapsed) * ticks_a_kibins >> 10)
    plan.next_clock_check = coder.meter.spent + min(
        clock_interval(plan), max((plan.budget - coder.meter.spent) // 2, <int64_t>MIN_CHECK_TICKS))
