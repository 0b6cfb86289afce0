cimport cython
from ._native cimport *
from .bars cimport Bars
from .caps cimport CapsRule
from .containers cimport IntList
from .oracle cimport OracleRule
from .priorities cimport Priorities
from .reserves cimport ReservesRule
from .rule cimport RankingRule
from .subsets cimport SubsetsRule

cdef enum:
    RANKING, CAPS, RESERVES, SUBSETS, ORACLE

@cython.final
cdef class Firms:
    cdef Priorities priorities
    cdef RankingRule ranking
    cdef CapsRule caps
    cdef ReservesRule reserves
    cdef SubsetsRule subsets
    cdef OracleRule oracles
    cdef Bytes kind
    cdef Ints next_stage  # a firm's first stage has the firm's own number; -1 ends the chain
    cdef Ints own_seats, seats  # by stage; the rules read `seats`, which includes those taken over
    cdef Bytes takes_unfilled
    cdef flag passes_seats_on
    cdef Pairs bids
    cdef object copied  # the arrays of `bids`, where those are not the edges' own
    cdef flag has_oracle  # Python's lock is then kept, since every call would wait for it
    cdef flag is_local  # threads may make offers to different firms at once
    cdef Bars bars
    cdef flag wants_best_first  # an accepted offer may search many reserves, while a refusal is cheap
    cdef flag has_copies
    cdef ConstInts bid_edge
    cdef Ints held_copy  # by edge: the bid through which the firm holds it, or -1
    cdef Longs copy_epoch  # `held_copy` counts only if it was written since the last `load`
    cdef i64 epoch
    cdef IntList scratch

    cdef i32 offer_stage(self, i32 stage, i32 edge, flag commit) except -2 nogil
    cdef i32 load_stage(self, i32 stage, flag last) except -1 nogil
    cdef i32 load_stages(self, i32 stage) except -1 nogil
    cdef i32 give_up_seat(self, i32 stage, flag commit) except -2 nogil
    cdef i32 offer_edge(self, i32 firm, i32 edge, flag commit) except -2 nogil
    # As Rule.offer, for a whole firm and in bids.
    cdef i32 offer(self, i32 firm, i32 bid, flag commit) except -2 nogil
    # Make the firm hold exactly `bids`, an acceptable set. Other firms may be spoiled by this.
    cdef i32 load(self, i32 firm, IntList bids) except -1 nogil
    cdef i32 clear(self) except -1 nogil
    cdef i32 audit(self) except -1
    cdef i32 edge(self, i32 bid) noexcept nogil
