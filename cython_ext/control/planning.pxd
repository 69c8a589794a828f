from .state cimport Ledger, Request


cdef void plan_frame(Ledger *ledgers, int count, const Request *request) noexcept nogil
cdef bint review_frame(Ledger *ledgers, int count) noexcept nogil
