cimport cython
from ._native cimport *
from .containers cimport IntList

@cython.final
cdef class IdealWalker:
    cdef ConstInts arc_start, successors
    cdef ConstInts swap_start, swap_column, swap_after, swap_before
    cdef Ints row  # the current matching
    cdef Ints missing  # by rotation: predecessors not yet applied
    cdef Words exposed  # a bit for each rotation with none missing
    cdef IntList applied  # ascending
    cdef flag finished
    cdef i32 first_exposed(self, i32 lowest) noexcept nogil
    cdef void turn(self, i32 rotation, flag forward) noexcept nogil
    cdef i32 step(self) except -1 nogil
