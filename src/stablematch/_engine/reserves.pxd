cimport cython
from ._native cimport *
from .containers cimport Bags, Heaps, IntList
from .groups cimport Groups
from .priorities cimport Priorities
from .rule cimport Rule

@cython.final
cdef class ReservesRule(Rule):
    cdef Groups groups
    cdef Heaps open_seats
    cdef Ints reserved  # by stage: reserved seats in use
    # A link leads from one group to another, and holds the members of the first that could move.
    cdef Ints first_link
    cdef IntList link_next, link_target
    cdef Bags movers
    # By group: all seats within reach of it are held by keys whose high word is at most this.
    cdef Words bound
    # The latest search: groups in the order reached, and the step that led to each.
    cdef Ints queue, came_from, came_by
    cdef Longs seen
    cdef i64 search_count

    cdef i32 search(self, i32 stage, Key key) noexcept
    cdef i32 shift(self, i32 stage, i32 group, Key key) except -1
    cdef i32 seat(self, i32 stage, i32 group, Key key) except -1
    cdef i32 unseat(self, i32 stage, i32 group, Key key) except -1
    cdef i32 link(self, i32 group, i32 target) except -1
