"""What the engine is given: a market without ties or names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

IntArray: TypeAlias = NDArray[np.int32]
WordArray: TypeAlias = NDArray[np.uint64]
Mask: TypeAlias = NDArray[np.bool_]


SHUT_OUT = 2**31 - 1  # an edge with this rank is never offered


class OwnOrder(NamedTuple):
    """A stage's own ranking: `edges` ascending, and the rank of each."""

    edges: IntArray
    rank: IntArray


@dataclass(slots=True)
class StageRule:
    """One stage of a firm. A label is a tag, or a contract's terms numbered after the tags."""

    capacity: int
    reserves: Mapping[int, int] = field(default_factory=dict)
    caps: Mapping[int, int] = field(default_factory=dict)
    only: tuple[int, ...] = ()
    favor: int | None = None
    order: OwnOrder | None = None
    subsets: list[list[int]] | None = None
    oracle: Callable[[list[int]], list[int]] | None = None
    takes_unfilled: bool = False


class Matrices(NamedTuple):
    """Complete lists, which need no array for each edge's worker, firm and rank."""

    listed: NDArray[np.uint16]  # [worker, place in its list]: the firm
    ranks: NDArray[np.uint16]  # [firm, worker]: the rank at the firm


@dataclass(slots=True)
class Instance:
    """Workers' lists, and the rules of the firms that are more than a ranking.

    A *seat* is what proposes: a worker, or one stage of a sequential worker. A seat's *bids* are
    numbered in its order of preference, and each is a copy of one edge. With no sequential
    workers, seats are workers and bids are edges.
    """

    seat_start: IntArray
    seat_quota: IntArray
    bid_seat: IntArray
    bid_edge: IntArray | None
    edge_worker: IntArray
    edge_firm: IntArray
    edge_rank: IntArray  # at the firm, from 1; 0 if only a stage's own order lists the edge
    edge_terms: IntArray | None  # a label, or -1
    capacity: IntArray
    stages: Mapping[int, list[StageRule]]
    worker_profile: IntArray  # workers with the same tags share a profile
    profile_start: IntArray
    profile_tags: IntArray  # ascending within a profile
    worker_number: WordArray  # lottery numbers; empty to break ties by edge id
    firm_salt: WordArray  # empty unless each firm has a lottery of its own
    matrices: Matrices | None = None  # with them, the arrays of edges and bids are empty
    threads: int = 1


class OwnTies(NamedTuple):
    """The ties in workers' lists, and what a lottery needs to order them."""

    edges: IntArray
    start: IntArray  # of each tie among `edges`
    firm_digests: WordArray
    label_digests: WordArray  # those of terms, at their labels
    offset: int


class Parties(NamedTuple):
    """Those who propose: single workers, and groups. Each has *options*, best first, and an option has edges."""

    start: IntArray
    quota: IntArray
    is_group: Mask
    option_start: IntArray
    option_rank: IntArray  # equal ranks tie
    option_edges: IntArray
    applicants: IntArray  # all edges, firm by firm and about best first


class Lanes(NamedTuple):
    """Refused bids. A firm takes those of one *lane* only in their order, so only the first need be offered."""

    first: IntArray  # by firm
    start: IntArray  # by lane
    bids: IntArray


class RawPoset(NamedTuple):
    """The poset in bids. Rotations are numbered in route order, and arcs generate their order."""

    first_bids: IntArray
    rotation_count: int
    swap_rotation: IntArray
    swap_add: IntArray
    swap_drop: IntArray
    tails: IntArray
    heads: IntArray


class ContradictionError(Exception):
    """A firm gave answers that no choice function obeying the axioms could give."""

    def __init__(self, firm: int) -> None:
        super().__init__(firm)
        self.firm = firm


def pack(rows: Mapping[int, Iterable[int]], count: int) -> tuple[IntArray, IntArray]:
    """Offsets and values of `count` rows, of which those not in `rows` are empty.

    The values end in one spare entry, so that kernels may always take their address.
    """
    order = sorted(rows)
    lists = [list(rows[row]) for row in order]
    start = np.zeros(count + 1, np.int32)
    start[np.array(order, np.intp) + 1] = [len(values) for values in lists]
    return np.cumsum(start, dtype=np.int32), np.array([*chain.from_iterable(lists), 0], np.int32)


@dataclass(slots=True)
class Network:
    """A market for the search over cutoffs. Each worker takes one *arc*, into a *pool* of seats.

    Pools form a tree under the last one, the sink. An arc's rank is held against the cutoff of its pool, and
    of the pools above for as long as they are `gated`. A worker's arcs come best tie first, and end in one to
    the sink, which leaves it unplaced. Those of one edge are adjacent, in the order of the steps that try them.
    """

    arc_start: IntArray
    arc_worker: IntArray
    arc_pool: IntArray
    arc_rank: IntArray
    arc_tie: IntArray
    arc_edge: IntArray  # -1 for the sink
    arc_step: IntArray
    arc_cost: NDArray[np.int64]  # 0 or more; 0 for the sink
    arc_barred: Mask  # it may not be taken, though it can block
    parent: IntArray
    capacity: IntArray
    gated: Mask
    overlaps: Mask  # some edge has an arc here and to another pool in the same step
    floor: IntArray  # the strictest cutoff allowed
    judged_start: IntArray
    judged: IntArray  # by pool: the arcs that its cutoff applies to, by rank
