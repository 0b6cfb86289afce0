cimport cython
from ._native cimport *
from .containers cimport Bags
from .priorities cimport Priorities

@cython.final
cdef class Groups:
    cdef Priorities priorities
    cdef Ints start, label, limit  # a stage's groups are consecutive, by ascending label
    cdef Ints size
    cdef Bags members
    cdef i32 count
    cdef Ints scratch  # each stage has its own part, since threads may serve different stages at once
    cdef IntPointer found(self, i32 stage) noexcept nogil
    # Put in `found` the stage's groups that the edge belongs to, and return how many.
    cdef i32 find(self, i32 stage, i32 edge) noexcept nogil
    cdef void clear(self, i32 stage) noexcept nogil
