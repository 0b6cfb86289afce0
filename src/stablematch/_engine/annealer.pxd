cimport cython
from ._native cimport *
from .placement cimport COST, SETTLED, UNPLACED, WASTE, Placement

cdef enum:
    SOFT_TRIES = 4  # pools looked at for one whose cutoff can move without turning a member out
    DOOR_OPENING = 12  # moves in a hundred
    FREE_RELAXING = 60  # of a hundred that loosen, those that stop at the first applicant who wants in

@cython.final
cdef class Annealer:
    cdef readonly Placement state
    cdef ConstInts floor, judged_start, judged
    cdef ConstBytes overlaps
    cdef u64 random
    cdef Ints stale  # workers whose options a cutoff has changed
    cdef Bytes is_stale
    cdef i32 stale_count
    cdef i32 spared  # the pool that the present move changed, and is the last to be tightened
    cdef Longs best_arcs
    cdef readonly i64 best_unplaced, best_cost  # `best_unplaced` is -1 until a placement is stable
    cdef i64 most_unplaced, most_cost  # the worst that the present move may end in

    # The first of the pool's judged arcs whose rank is at least `rank`.
    cdef i32 position(self, i32 pool, i64 rank) noexcept nogil
    cdef void change(self, i32 pool, i64 cutoff) noexcept nogil
    cdef flag is_wanted(self, i32 arc) noexcept nogil
    # The laxest cutoff that makes at most `passed` more arcs demanded against the present placement.
    cdef i64 laxer(self, i32 pool, i32 passed) noexcept nogil
    cdef i64 worst_member(self, i32 pool) noexcept nogil
    cdef flag tighten(self) noexcept nogil
    cdef flag refuse(self, i32 arc) noexcept nogil
    # Bring the placement in line with the cutoffs, tightening where needed. False at a dead end, or past `limit` work.
    cdef flag repair(self, i64 limit) noexcept nogil
    cdef flag relax(self, flag only_wasteful) noexcept nogil
    cdef i32 pool_for_the_unplaced(self) noexcept nogil
    cdef void perturb(self, i64 tightening) noexcept nogil
    cdef void keep_if_best(self) noexcept nogil
    cdef flag is_too_bad(self) noexcept nogil
