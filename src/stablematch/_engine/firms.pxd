cimport cython
from ._native cimport *
from .caps cimport CapsRule
from .containers cimport IntList
from .oracle cimport OracleRule
from .priorities cimport Priorities
from .reserves cimport ReservesRule
from .rule cimport RankingRule, Rule
from .subsets cimport SubsetsRule

cdef enum:
    RANKING, CAPS, RESERVES, SUBSETS, ORACLE

@cython.final
cdef class Firms:
    cdef Priorities priorities
    cdef Rule ranking, caps, reserves, subsets
    cdef OracleRule oracles
    cdef Bytes kind
    cdef Ints next_stage  # a firm's first stage has the firm's own number; -1 ends the chain
    cdef ConstInts bid_firm, bid_rank
    cdef Ints bar  # by firm: a bid whose rank is above this is refused
    cdef flag wants_best_first  # an accepted offer may search many reserves, while a refusal is cheap
    cdef flag has_copies
    cdef ConstInts bid_edge
    cdef Ints held_copy  # by edge: the bid through which the firm holds it, or -1
    cdef Longs copy_epoch  # `held_copy` counts only if it was written since the last `load`
    cdef i64 epoch
    cdef IntList scratch

    cdef Rule rule(self, i32 stage)
    cdef i32 offer_edge(self, i32 firm, i32 edge, flag commit) except -2
    # As Rule.offer, for a whole firm and in bids.
    cdef i32 offer(self, i32 firm, i32 bid, flag commit) except -2
    # Make the firm hold exactly `bids`, an acceptable set. Other firms may be spoiled by this.
    cdef i32 load(self, i32 firm, IntList bids) except -1
    cdef i32 audit(self) except -1
    cdef i32 edge(self, i32 bid) noexcept
