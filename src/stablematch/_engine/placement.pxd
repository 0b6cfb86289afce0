cimport cython
from ._native cimport *

cdef enum:
    UNPLACED, COST, WASTE  # the entries of `totals`
    SETTLED = -1  # from `settle`
    BY_TREE = -1  # in `came_by`

@cython.final
cdef class Placement:
    cdef ConstInts arc_start, arc_worker, arc_pool, arc_tie, arc_edge, arc_step, arc_rank, parent, capacity
    cdef ConstInts child_start, children
    cdef ConstBytes arc_barred, gated
    cdef ConstLongs arc_cost
    cdef i32 sink
    cdef i64 unplaced_cost, waste_cost
    cdef readonly i64 work

    # All that `undo` restores. By pool:
    cdef Longs cutoff  # NO_BAR if it is open to all
    cdef Longs price, flow, excess, first_member
    # By worker. Its options stand where its arcs do.
    cdef Longs arc, next_member, previous_member, option_count, options
    cdef Longs totals, journal

    cdef Ints pending  # pools that may have an excess
    cdef Bytes is_pending
    cdef i32 pending_count
    # The latest search: the pools scanned, and a heap of those only seen.
    cdef Ints reached, heap, heap_place, came_from, came_by
    cdef Longs distance, seen
    cdef i32 reached_count, heap_size
    cdef i64 search_count

    cdef void write(self, LongPointer cell, i64 value) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void add_excess(self, i32 pool, i64 amount) noexcept nogil
    cdef void set_flow(self, i32 pool, i64 amount) noexcept nogil
    cdef i64 tree_cost(self, i32 pool) noexcept nogil
    cdef void set_cutoff(self, i32 pool, i64 cutoff) noexcept nogil
    cdef i64 cutoff_for(self, i32 arc) noexcept nogil
    cdef void move(self, i32 worker, i32 arc) noexcept nogil
    # Work out the worker's options anew, and move it to the cheapest. If it has none, return the
    # arc that it demands and may not take; otherwise -1.
    cdef i32 refresh(self, i32 worker) noexcept nogil
    cdef void reach(self, i32 pool, i64 distance, i32 source, i32 arc) noexcept nogil
    cdef i32 nearest(self) noexcept nogil
    cdef i32 scan(self, i32 pool) noexcept nogil
    cdef flag augment(self, i32 source) noexcept nogil
    # Remove one unit of excess. Returns SETTLED if there is none, 1 if done, and 0 if the
    # `reached` pools cannot seat all who must sit there.
    cdef i32 settle(self) noexcept nogil
