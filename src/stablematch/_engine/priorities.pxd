cimport cython
from ._native cimport *

@cython.final
cdef class Priorities:
    cdef object instance  # it owns the arrays that `edges` points into
    cdef Pairs edges
    cdef ConstInts edge_terms
    cdef ConstInts worker_profile, profile_start, profile_tags
    cdef ConstWords worker_number, firm_salt
    cdef flag has_rules
    cdef Bytes adjusted  # by stage: it has `only`, `favor` or an order of its own
    cdef Ints favor, only_start, only_tags, own_start, own_edges, own_rank
    cdef Bytes has_own_order

    # Start fetching what an offer from the worker will need.
    cdef void prepare(self, i32 worker) noexcept nogil
    cdef i32 profile(self, i32 edge) noexcept nogil
    cdef i32 terms(self, i32 edge) noexcept nogil
    cdef flag bears(self, i32 edge, i32 tag) noexcept nogil
    # The key at `rank`, with no regard to the stage.
    cdef Key key_at(self, i32 edge, u64 rank) noexcept nogil
    # `rank_of` the key is 0 if the stage does not consider the edge.
    cdef Key key(self, i32 stage, i32 edge) noexcept nogil
