# Corrects a band's work budget by the clock, several times inside a frame.
from libc.stdint cimport int64_t

from ..meter cimport unlimited
from ..threads cimport thread_nanoseconds
from .state cimport ThreadBudget, WorkPlan


cdef enum:
    CLOCK_CHECKS = 4  # in a frame, and more towards its end; each is a system call
    MIN_CHECK_TICKS = 16 * 20000


cdef inline void start_clock(ThreadBudget *budget) noexcept nogil:
    cdef WorkPlan *plan = &budget.work
    plan.started_ticks = budget.at.meter.spent
    plan.planned_ticks = plan.end - budget.at.meter.spent
    plan.next_clock_check = unlimited()
    if plan.nanoseconds > 0 and plan.planned_ticks > 0:
        plan.next_clock_check = budget.at.meter.spent + clock_interval(plan)


cdef inline int64_t clock_interval(const WorkPlan *plan) noexcept nogil:
    return max(plan.planned_ticks // CLOCK_CHECKS, <int64_t>MIN_CHECK_TICKS)


cdef inline void check_clock(ThreadBudget *budget) noexcept nogil:
    cdef WorkPlan *plan = &budget.work
    if budget.at.meter.spent < plan.next_clock_check:
        return
    cdef int64_t elapsed = thread_nanoseconds() - plan.started_ns
    cdef int64_t done = budget.at.meter.spent - plan.started_ticks
    # The pace so far, steadied by a quarter of a frame at the planned pace.
    cdef int64_t ticks_a_kibins = 1024 * (done + plan.planned_ticks // 4) // (
        elapsed + plan.nanoseconds // 4 + 1)
    plan.end = budget.at.meter.spent + ((plan.nanoseconds - elapsed) * ticks_a_kibins >> 10)
    plan.next_clock_check = budget.at.meter.spent + min(
        clock_interval(plan),
        max((plan.end - budget.at.meter.spent) // 2, <int64_t>MIN_CHECK_TICKS))
