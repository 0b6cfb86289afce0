cimport cython
from ._native cimport *
from .containers cimport Heaps
from .groups cimport Groups
from .priorities cimport Priorities
from .rule cimport Rule

@cython.final
cdef class CapsRule(Rule):
    cdef Groups groups
    cdef Heaps everyone
    cdef Ints size, holder
    cdef void tidy(self, Heaps heaps, i32 heap, i32 stage) noexcept
    cdef i32 admit(self, i32 stage, Key key, i32 group_count) except -1
    cdef void dismiss(self, i32 stage, i32 edge) noexcept
