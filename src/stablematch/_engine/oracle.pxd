cimport cython
from ._native cimport *
from .containers cimport IntList
from .bars cimport Bars
from .rule cimport Rule

@cython.final
cdef class OracleRule(Rule):
    cdef dict functions, held, seen
    cdef i32 ask(self, i32 stage, i32 edge, flag commit) except -2
    cdef i32 ask_afresh(self, i32 stage, IntList edges, flag last) except -1
    cdef i32 audit(self) except -1
