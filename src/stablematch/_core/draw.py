"""Break ties from a seed and the names alone. docs/ties.md fixes the formulas."""

from functools import cached_property

import numpy as np

from .._engine.instance import IntArray, WordArray
from .._engine.lottery import mixed
from .errors import MarketError, quote, suggest
from .listings import ints
from .model import Model, Order
from .names import digest_names
from .numbers import whole

METHODS = ("lottery", "per-firm", "order")
_SEED_OFFSET = 0x9E3779B97F4A7C15
_OWN_TIES_OFFSET = 1
_NONE: WordArray = np.empty(0, np.uint64)


class Draw:
    """One way of breaking all of a market's ties. A lower number wins."""

    def __init__(self, model: Model, method: str, seed: int) -> None:
        if not isinstance(method, str) or method not in METHODS:
            raise MarketError(
                "unknown way to break ties "
                f"{quote(method)}.{suggest(method, METHODS, 'Use ' + ', '.join(METHODS) + '.')}"
            )
        self.model, self.method, self.seed = model, method, whole(seed, "the seed")
        if self.seed >= 2**64:
            raise MarketError(f"the seed is {quote(seed)}. Use a whole number below 2**64.")

    @cached_property
    def worker_numbers(self) -> WordArray:
        if self.method == "order":
            return _NONE
        scrambled_seed = mixed(np.array([self.seed], np.uint64), _SEED_OFFSET)
        return mixed(self.model.workers.digests, int(scrambled_seed[0]))

    @property
    def firm_salts(self) -> WordArray:
        return self.model.firms.digests if self.method == "per-firm" else _NONE

    def firm_numbers(self, edges: IntArray) -> WordArray:
        """The number by which each edge's firm breaks ties."""
        if self.method == "order":
            return np.zeros(len(edges), np.uint64)
        numbers = self.worker_numbers[self.model.edges.worker[edges]]
        return (
            mixed(numbers + self.firm_salts[self.model.edges.firm[edges]], 0) if self.method == "per-firm" else numbers
        )

    def own_numbers(self, edges: IntArray) -> WordArray:
        """The number by which each edge's worker breaks ties."""
        if self.method == "order":
            return np.zeros(len(edges), np.uint64)
        model = self.model
        own = mixed(self.worker_numbers[model.edges.worker[edges]], _OWN_TIES_OFFSET)
        numbers = mixed(own + model.firms.digests[model.edges.firm[edges]], 0)
        if model.edges.terms is None:
            return numbers
        terms = model.edges.terms[edges]
        return np.where(terms < 0, numbers, mixed(numbers + digest_names([*model.terms, ""])[terms], 0))

    @cached_property
    def edge_order(self) -> IntArray | None:
        """The edges, worker by worker and strictly best first; None if that is how they stand."""
        edges = self.model.edges
        if self.method == "order" or edges.worker_rank is None or not edges.has_worker_ties:
            return None
        new_tie = (np.diff(edges.worker, prepend=-1) != 0) | (np.diff(edges.worker_rank, prepend=-1) != 0)
        tied = ints(np.flatnonzero(~(new_tie & np.append(new_tie[1:], True))))
        order = np.arange(len(edges), dtype=np.int32)
        order[tied] = tied[np.lexsort((self.own_numbers(tied), np.cumsum(new_tie)[tied]))]
        return order

    @cached_property
    def _positions(self) -> IntArray | None:
        if self.edge_order is None:
            return None
        positions = np.empty_like(self.edge_order)
        positions[self.edge_order] = np.arange(len(positions), dtype=np.int32)
        return positions

    def positions(self, edges: IntArray) -> IntArray:
        """Where the edges stand in `edge_order`."""
        return edges if self._positions is None else self._positions[edges]

    def strict_list(self, order: Order) -> IntArray:
        """A sequential worker's list for one stage, strictly best first."""
        if (order.rank[1:] != order.rank[:-1]).all():
            return order.edges
        return order.edges[np.lexsort((self.own_numbers(order.edges), order.rank))]

    def describe(self) -> str:
        if self.method == "order":
            return "in the order written"
        return (
            f"by {'one lottery for all firms' if self.method == 'lottery' else 'a lottery for each firm'}, "
            f"seed {self.seed}"
        )
