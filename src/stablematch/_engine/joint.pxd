cimport cython
from ._native cimport *
from .containers cimport IntList, Piles
from .firms cimport Firms

@cython.final
cdef class Joint:
    cdef Firms firms
    cdef ConstInts start, quota, option_start, option_rank, option_edges, applicants, applicant_start, edge_party
    cdef ConstBytes is_group, is_shut
    cdef Ints holder  # by edge: the option through which it is held, or -1
    cdef Ints slot  # by edge: where it stands among its firm's members
    cdef Ints edge_option  # for the edges of single workers
    cdef Ints count, worst  # by party: how many options it holds, and the last of them
    cdef Bytes is_held  # by option
    cdef Bytes is_waiting, is_vacant, is_stale  # the last: the firm's rule must be loaded with its members again
    cdef Piles members
    cdef IntList singles, groups, vacant, scratch
    cdef u64 chance
    cdef readonly i64 work
    cdef i64 spent
    cdef flag groups_may_move

    cdef i32 empty(self) except -1 nogil
    cdef i32 proceed(self, i64 limit) except -1 nogil
    cdef i32 pick(self, IntList queue) noexcept nogil
    cdef i32 wake(self, i32 party) except -1 nogil
    cdef flag wants(self, i32 party, i32 option) noexcept nogil
    cdef i32 propose(self, i32 party) except -1 nogil
    cdef i32 offer_seat(self, i32 firm) except -1 nogil
    cdef i32 load(self, i32 firm, i32 without) except -1 nogil
    cdef i32 takes(self, i32 edge) except -1 nogil
    cdef i32 fits(self, i32 party, i32 option) except -1 nogil
    cdef i32 sent(self, i32 option, i32 edge) noexcept nogil
    cdef i32 seats_at(self, i32 option, i32 firm) noexcept nogil
    cdef i32 takes_all(self, i32 option, i32 firm) except -1 nogil
    cdef i32 enter(self, i32 party, i32 option) except -1 nogil
    cdef i32 leave(self, i32 party, i32 option) except -1 nogil
    cdef void unseat(self, i32 edge) noexcept nogil
