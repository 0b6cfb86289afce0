cimport cython
from ._native cimport *
from .containers cimport Bags
from .groups cimport Groups
from .bars cimport Bars
from .rule cimport Rule

@cython.final
cdef class CapsRule(Rule):
    cdef Groups groups
    cdef Bags everyone
    cdef Ints size
    cdef i32 leave_groups(self, i32 stage, Key leaving) except -1 nogil
