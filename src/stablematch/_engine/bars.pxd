cimport cython
from ._native cimport *
from .priorities cimport Priorities

@cython.final
cdef class Bars:
    cdef Priorities priorities
    cdef Pairs bids
    cdef i32 firms
    cdef flag knows_seats, has_one_lottery, has_groups
    cdef ConstBytes is_alone  # by stage: it is its firm's only one, and goes down the firm's own list
    cdef ConstBytes may_be_grouped  # by profile
    # By firm, first for anyone and then for workers in no reserve's group: the worst rank that may be taken, and the
    # upper half of the worst lottery number at that rank.
    cdef Ints rank
    cdef Words number
    cdef void lift(self, i32 stage) noexcept nogil
    cdef void set(self, i32 stage, Key for_anyone, Key for_ungrouped) noexcept nogil
    # The seat's first bid from `bid` that is not surely refused, or `end`.
    cdef i32 first_hopeful(self, i32 seat, i32 bid, i32 end) noexcept nogil
