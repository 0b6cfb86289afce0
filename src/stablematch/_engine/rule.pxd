cimport cython
from ._native cimport *
from .containers cimport Heaps, IntList
from .bars cimport Bars
from .priorities cimport Priorities

# One object serves every stage of its kind, so plain firms cost no Python object each.
cdef class Rule:
    cdef Priorities priorities
    cdef Bars bars
    cdef ConstInts capacity

    # The edge that the stage would let go if offered `edge`: that edge itself, one that it holds,
    # or NOBODY. With `commit` the offer is made; without, it is only a probe.
    cdef i32 offer(self, i32 stage, i32 edge, flag commit) except -2 nogil
    # The edge that the stage would let go if it had one seat fewer, or NOBODY.
    cdef i32 make_room(self, i32 stage, flag commit) except -2 nogil
    cdef i32 clear(self, i32 stage) except -1 nogil
    # Start afresh with `edges` on offer, and leave in the list those that are not taken.
    # The last stage of a firm is only ever given edges that it is known to take.
    cdef i32 load(self, i32 stage, IntList edges, flag last) except -1 nogil

@cython.final
cdef class RankingRule(Rule):
    cdef Heaps held
