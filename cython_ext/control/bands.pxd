from .state cimport Ledger


cdef void balance_bands(Ledger *ledgers, int count) noexcept nogil
