cimport cython
from ._native cimport *
from .containers cimport Heaps, IntList
from .firms cimport Firms
from .history cimport History
from .priorities cimport Priorities

@cython.final
cdef class Sweep:
    cdef History history
    cdef Firms firms
    cdef Heaps lanes
    cdef dict lane_numbers
    cdef object labels
    cdef flag is_chain
    cdef IntList holding, pending, recent
    cdef Longs applied  # by rotation: the sweep in which it was last applied
    cdef i64 sweep_count, spent
    cdef Ints swap_lane  # that of the bid which the swap drops
    # By lane: the last rotation that a skipped bid waited for since the milestone, or -1; and the lanes that have one.
    cdef IntList needed, needing
    cdef Ints edge_bid  # a swept firm has one bid for each edge

    # Emit the firm's arcs. `labels` are the tags and terms that its rule mentions.
    cdef i32 run(self, i32 firm, object labels) except -1
    cdef i32 lane(self, i32 bid) except -1
    cdef i32 enter(self, i32 bid) except -1  # returns its lane
    cdef void forget_needs(self) noexcept nogil
    cdef i32 reset(self, i32 firm) except -1 nogil
    cdef i32 sweep(self, i32 firm, i32 lane) except -1 nogil
    cdef i32 apply(self, i32 firm, i32 swap) except -1 nogil
