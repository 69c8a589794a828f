"""Splits the frame into a band of rows for each thread."""
from libc.stdint cimport int64_t

from .state cimport ThreadBudget


cdef void balance_bands(Policy *policy) noexcept nogil:
    """Draws the borders so that the bands get equal work, going by the last frames.

    Work is counted and not timed, so the borders, and with them the bytes, are reproducible.
    """
    cdef ThreadBudget *budgets = policy.budgets
    cdef int count = policy.bands
    cdef int64_t total = 0, done = 0
    cdef int row = 0
    cdef int band, index
    budgets[count - 1].end = policy.frame.count
    if count == 1:
        return
    for index in range(policy.frame.count):
        total += expected_ticks(policy, index)
    for band in range(count - 1):
        while True:
            done += row_ticks(policy, row)
            row += 1
            if policy.frame.rows - row == count - 1 - band:
                break
            if (done + row_ticks(policy, row) // 2) * count >= total * (band + 1):
                break
        budgets[band].end = budgets[band + 1].first = row * policy.frame.columns


cdef inline int expected_ticks(const Policy *policy, int index) noexcept nogil:
    return 1 if policy.frame.keyframe else policy.states[index].ticks + 16 * 20


cdef int64_t row_ticks(const Policy *policy, int row) noexcept nogil:
    cdef int64_t ticks = 0
    cdef int index
    for index in range(row * policy.frame.columns, (row + 1) * policy.frame.columns):
        ticks += expected_ticks(policy, index)
    return ticks
