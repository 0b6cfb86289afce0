cimport cython
from ._native cimport *
from .containers cimport Bags, Heaps, IntList
from .groups cimport Groups
from .bars cimport Bars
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
    cdef Longs search_count  # by stage
    cdef Ints spare_link  # by stage: the next of the links set aside for it, or -1
    cdef flag is_local  # threads may serve different stages at once

    cdef i32 answer(self, i32 stage, i32 edge, flag commit) except -2 nogil
    cdef void publish(self, i32 stage) noexcept nogil
    cdef i32 search(self, i32 stage, Key key) noexcept nogil
    cdef i32 shift(self, i32 stage, i32 group, Key key) except -1 nogil
    cdef i32 seat(self, i32 stage, i32 group, Key key) except -1 nogil
    cdef i32 unseat(self, i32 stage, i32 group, Key key) except -1 nogil
    cdef i32 link(self, i32 stage, i32 group, i32 target) except -1 nogil
    cdef i32 new_link(self) except -1 nogil
