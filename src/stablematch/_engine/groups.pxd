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
    cdef Ints found
    # Put in `found` the stage's groups that the edge belongs to, and return how many.
    cdef i32 find(self, i32 stage, i32 edge) noexcept
    cdef void clear(self, i32 stage) noexcept
