cimport cython
from ._native cimport *
from .containers cimport IntList
from .firms cimport Firms
from .history cimport History

@cython.final
cdef class Search:
    cdef History history
    cdef Firms firms
    cdef i32 firm, first_swap
    cdef IntList holding
    cdef i32 steady_count  # `holding` starts with this many bids that never leave
    cdef i32 chair_count
    cdef Ints chair_start, chair_swaps  # each chair's swaps, in route order
    cdef Ints swap_chair, swap_depth, swap_step  # by swap, counted from `first_swap`
    cdef Ints step_start  # a step is one rotation at this firm; its swaps are consecutive
    cdef Ints below  # row by row: each step's local down-set
    cdef Ints kept
    cdef i64 spent

    cdef i32 run(self, i32 firm) except -1
    cdef i32 find_arcs(self) except -1 nogil
    cdef i32 steps_before(self, i32 rotation) noexcept nogil
    cdef i32 lay_out(self) except -1
    cdef i32 depth(self, i32 chair, i32 prefix) noexcept nogil
    cdef void keep(self, i32 step) noexcept nogil
    cdef flag covers(self, i32 prefix) noexcept nogil
    cdef i32 obstacle(self, i32 prefix, i32 bid, i32 step) except -2 nogil
    cdef i32 dropping_step(self, i32 bid) except -1 nogil
    cdef i32 complete(self, i32 prefix, i32 bid, i32 step, i32 rotation) except -1 nogil
