cimport cython
from ._native cimport *
from .containers cimport IntList
from .firms cimport Firms

@cython.final
cdef class Turns:
    cdef Firms firms
    cdef ConstInts seat_start
    cdef Ints room  # by seat: how many more bids it may win
    cdef Bytes held  # by bid
    cdef i64 spent

    cdef i32 has_room(self, i32 bid) except -1 nogil
    cdef i32 win(self, i32 seat, i32 bid) except -1 nogil
