"""How many places a stable matching can fill at most, whatever the tie-break."""

from typing import NamedTuple

import numpy as np

from .._core.listings import ints
from .._core.mechanism_names import ALTERNATIVES, STABLE
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.instance import IntArray, Mask
from .._lattice.running import Run
from .flows import FlowGraph, largest_flow, pool_graph
from .pools import Pools, pools_of

_MOST_ROUNDS = 60
QUICK_EDGES = 400_000  # past this, a flow would take longer than the solving did


def simple_bound(model: Model) -> int:
    edges = model.edges
    seats = model.capacity.copy()
    seats[[firm for firm in model.stages if model.has_oracle(firm)]] = len(edges)
    at_firms = np.minimum(seats, np.bincount(edges.firm, minlength=len(seats))).sum()
    return int(min(at_firms, np.minimum(model.quota, np.diff(edges.start)).sum()))


class Side(NamedTuple):
    """The workers, or the firms, as plain rankings."""

    owner: IntArray  # by edge
    rank: IntArray
    size: IntArray  # by agent

    def last_ranks(self, edges: IntArray, skipped: int = 0) -> IntArray:
        """By agent: the rank of its `size`-th best among `edges`, or of one so much later; else unlimited."""
        ranked = np.sort(self.owner[edges].astype(np.int64) << 32 | self.rank[edges])
        count = np.bincount(self.owner[edges], minlength=len(self.size))
        place, ranks = self.size.astype(np.int64) + skipped, np.full(len(self.size), np.iinfo(np.int32).max, np.int32)
        has_enough = (count >= place) & (place > 0)
        ranks[has_enough] = ranked[(np.cumsum(count) - count + place - 1)[has_enough]] & 0xFFFFFFFF
        return ranks


def possible_edges(model: Model) -> Mask:
    """Without edges that no stable matching has.

    An agent wants an edge for certain if it has room for all that it likes as much. Whoever is wanted
    for certain by enough to fill it takes nobody worse, or one of those would block.
    """
    edges = model.edges
    is_plain_firm, is_plain_worker = np.ones(len(model.firms), np.bool_), np.ones(len(model.workers), np.bool_)
    is_plain_firm[list(model.stages)] = is_plain_worker[list(model.worker_stages)] = False
    sides = [
        Side(edges.worker, edges.worker_ranks(edges.all()), model.quota),
        Side(edges.firm, model.priorities.key, model.capacity),
    ]
    is_plain = [is_plain_worker[edges.worker], is_plain_firm[edges.firm]]
    alive = edges.all()[(model.quota[edges.worker] > 0) & (~is_plain[1] | (model.capacity[edges.firm] > 0))]
    for _ in range(_MOST_ROUNDS):
        before = len(alive)
        for number, (one, other) in enumerate((sides, sides[::-1])):
            certain = alive[is_plain[number][alive] & (one.rank[alive] < one.last_ranks(alive, 1)[one.owner[alive]])]
            alive = alive[
                ~is_plain[1 - number][alive] | (other.rank[alive] <= other.last_ranks(certain)[other.owner[alive]])
            ]
        if 1000 * (before - len(alive)) <= before * (before > QUICK_EDGES):
            break
    return edges.mask(alive)


def relaxation(model: Model, pools: Pools, is_open: Mask) -> tuple[FlowGraph, IntArray]:
    """The flows that ignore stability, on the edges that are `is_open`; and the arcs of `pools` that they use."""
    arcs = ints(np.flatnonzero(is_open[pools.arc_edge]))
    supply = np.minimum(model.quota, np.bincount(model.edges.worker[is_open], minlength=len(model.quota)))
    return pool_graph(pools, model.edges.worker[pools.arc_edge[arcs]], pools.arc_pool[arcs], ints(supply)), arcs


def placed_bound(outcome: Outcome) -> int:
    """The search's own bound, or else one that is quick to find."""
    if outcome.placed_bound is not None:
        return outcome.placed_bound
    model, bound = outcome.model, simple_bound(outcome.model)
    if outcome.mechanism in ALTERNATIVES:
        return placed_bound(Outcome(outcome.draw, Run(outcome.draw).worker_optimal(), STABLE))
    if outcome.mechanism is not None and (len(outcome.edges) == bound or not model.has_ties):
        return len(outcome.edges)  # without ties, all stable matchings are of one size
    if len(model.edges) > QUICK_EDGES:
        return bound
    return largest_flow(relaxation(model, pools_of(model), possible_edges(model))[0])
