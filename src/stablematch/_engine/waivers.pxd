cimport cython
from ._native cimport *
from .containers cimport IntList
from .firms cimport Firms

@cython.final
cdef class Waivers:
    cdef Firms firms
    cdef ConstInts first_lane, lane_end, waiting, member_start
    cdef ConstBytes consents, is_plain
    cdef Bytes held  # by bid
    cdef Bytes is_settled  # by seat: it can never move up
    cdef Ints worst  # by seat: the bid that it would give up; the end of its list if it has room
    cdef Ints cursor  # by lane
    cdef Ints members, slot  # the held bids, firm by firm; and where each stands there
    cdef Ints successor, place  # by seat: the bid that would replace its worst; where it is on the path, or -1
    cdef IntList path, scratch
    cdef i64 spent

    cdef i32 head(self, i32 lane) noexcept nogil
    cdef i32 replacement(self, i32 bid) except -2 nogil
    cdef i32 follow_paths(self) except -1 nogil
    cdef void exchange(self, i64 first) noexcept nogil
