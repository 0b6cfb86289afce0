cimport cython
from ._native cimport *
from .containers cimport IntList
from .firms cimport Firms
from .route cimport Route

@cython.final
cdef class History:
    cdef Firms firms
    cdef i32 rotation_count
    cdef Ints swap_start, swap_add, swap_drop, swap_rotation, drop_rank  # grouped by firm, in route order
    cdef Bytes is_chain  # by firm: a plain ranking, with one bid for each edge
    cdef Ints bar  # by firm: as it was at first, or -1 if the firm never changes
    cdef Ints latest  # by seat: its last rotation so far
    cdef IntList skipped, skipping
    cdef IntList tails, heads

    # The rest is only there if some firms are to be replayed.
    cdef object replayed
    # Grouped by firm: its first holding, and the skipped bids that it may not have refused at first.
    cdef Ints first_start, first_bids
    cdef Ints skipped_start, skipped_bids, skipped_by
    # By bid: 1 + the swap that drops it, or -1 - the rotation that skips it (set by a sweep), or 0.
    cdef Ints fate

    cdef i32 link_drops(self) except -1 nogil
    cdef i32 link_seats(self, Route route) except -1 nogil
    cdef i32 last_worse_drop(self, i32 firm, i32 bid) noexcept nogil
    cdef Key key(self, i32 bid) noexcept nogil
    cdef i32 emit(self, i32 earlier, i32 later) except -1 nogil
