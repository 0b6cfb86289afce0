cimport cython
from ._native cimport *
from .containers cimport IntList
from .firms cimport Firms
from .route cimport Route

@cython.final
cdef class History:
    cdef Firms firms
    cdef i32 rotation_count
    # Grouped by firm: its swaps in route order, its first holding, and the skipped bids that it
    # may not have refused at first. Firms that never change have none of these, and plain
    # rankings need no first holding.
    cdef Ints swap_start, swap_add, swap_drop, swap_rotation
    cdef Ints first_start, first_bids
    cdef Ints skipped_start, skipped_bids, skipped_by
    # By bid: 1 + the swap that drops it, or -1 - the rotation that skips it (set by a sweep), or 0.
    cdef Ints fate
    cdef IntList tails, heads
    cdef i32 emit(self, i32 earlier, i32 later) except -1
