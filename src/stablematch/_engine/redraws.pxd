cimport cython
from ._native cimport *
from .lottery cimport sort_tie
from .rounds cimport fill_vacancies
from .route cimport Route

cdef enum:
    BATCHES = 16
    BATCH_SHIFT = 60  # leaves a lottery number's batch

@cython.final
cdef class Redraws:
    cdef Route route
    cdef ConstWords worker_digests, firm_digests, terms_digests
    cdef ConstInts tied, tie_start, edge_worker, edge_firm, edge_rank, edge_terms
    cdef u64 own_offset
    cdef Words numbers
    cdef Ints order, drawn_firm, drawn_rank, drawn_terms  # by position in the drawn lists
    cdef Ints matched, batch_start
    cdef flag goes_by_number
    cdef KeyPointer keys
    cdef void order_ties(self) noexcept nogil
    cdef i32 propose_by_number(self) except -1 nogil
    cdef i64 collect(self) noexcept nogil
