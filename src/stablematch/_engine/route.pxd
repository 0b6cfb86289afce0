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
    cdef ConstInts seat_start, seat_quota
    cdef Ints cursor  # by seat: the first bid that has been neither made nor skipped
    cdef readonly object first_bids  # the worker-optimal matching, ascending
    # A swap is one seat's part in a rotation. It skips the bids from `swap_skip` up to `swap_add`.
    cdef readonly IntList swap_add, swap_drop, swap_skip, swap_rotation
    cdef readonly i32 rotation_count
    cdef i64 spent
    cdef Bytes held  # by bid
    cdef Ints vacancies  # a seat for each bid that is still to be made
    cdef i64 vacancy_count
    cdef IntList path
    cdef Ints place  # by seat: where it is on the path, or UNSEEN or FINISHED
    cdef Ints displaced, skip_from
    # Put every seat at the top of its list.
    cdef void vacate(self) noexcept nogil
    cdef i32 play_round(self) except -1 nogil
    cdef i32 follow_paths(self) except -1 nogil

    cdef i32 advance(self, i32 seat, flag commit) except -3 nogil
    cdef i32 rotate(self, i64 first) except -1 nogil
