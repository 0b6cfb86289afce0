cimport cython
from ._native cimport *
from .containers cimport IntList
from .priorities cimport Priorities
from .rule cimport Rule

@cython.final
cdef class OracleRule(Rule):
    cdef dict functions, held, seen
    cdef i32 audit(self) except -1
