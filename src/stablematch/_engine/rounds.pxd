cimport cython
from ._native cimport *
from .containers cimport Piles
from .firms cimport Firms
from .route cimport Route

cdef enum:
    APART = 8  # piles that different threads write stand a cache line apart

@cython.final
cdef class Rounds:
    cdef Route route
    cdef Firms firms
    cdef i32 parts, blocks, block_shift
    cdef Ints first_seat, first_bid  # by part
    cdef Piles offers  # by part and block of firms
    cdef Piles releases  # by the part that let a bid go, and the part that has its seat
    cdef i32 make_bid(self, i32 part, i32 seat) except -1 nogil
    cdef i32 answer_pile(self, i32 part, Pile pile) except -1 nogil

cdef i32 fill_vacancies(Route route, i32 threads) except -1
