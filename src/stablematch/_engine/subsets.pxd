cimport cython
from ._native cimport *
from .bars cimport Bars
from .rule cimport Rule

@cython.final
cdef class SubsetsRule(Rule):
    cdef Ints first_set, set_start, members  # each stage's sets end in the empty one
    cdef Ints held  # by stage: the set that it holds
    cdef flag contains(self, i32 subset, i32 edge) noexcept nogil
    cdef flag on_offer(self, i32 subset, i32 held, i32 edge) noexcept nogil
