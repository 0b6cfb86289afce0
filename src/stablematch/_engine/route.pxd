cimport cython
from ._native cimport *
from .containers cimport IntList
from .firms cimport Firms
from .priorities cimport Priorities

cdef enum:
    EXHAUSTED = -2  # from `advance`: the list has run out
    UNSEEN = -1
    FINISHED = -2

@cython.final
cdef class Route:
    cdef Firms firms
    cdef ConstInts seat_start, seat_quota, bid_seat
    cdef Ints cursor  # by seat: the first bid that has been neither made nor skipped
    cdef readonly object first_bids  # the worker-optimal matching, ascending
    # A swap is one seat's part in a rotation. It skips the bids from `swap_skip` up to `swap_add`.
    cdef readonly IntList swap_add, swap_drop, swap_skip, swap_rotation
    cdef readonly i32 rotation_count
    cdef i64 steps

    cdef i32 advance(self, i32 seat, flag commit) except -3
    cdef i32 rotate(self, IntList path, i64 first, Ints displaced, Ints skip_from) except -1
