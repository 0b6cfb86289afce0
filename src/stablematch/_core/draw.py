"""Break ties from a seed and the names alone. docs/ties.md fixes the formulas."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.instance import IntArray, WordArray
from .._engine.lottery import mixed, sort_ties
from .errors import MarketError, quote, suggest
from .leads import NO_LEAD, Leads, entry_leads
from .listings import dense_ranks, ints
from .mechanism_names import BEST, IMPROVE, STRONG
from .model import Model
from .names import digest_names
from .numbers import whole
from .orders import Order
from .stage import Stage

METHODS = ("lottery", "per-firm", "order")
_SEED_OFFSET = 0x9E3779B97F4A7C15
OWN_TIES_OFFSET = 1
_NONE: WordArray = np.empty(0, np.uint64)


def scrambled(seed: int) -> int:
    return int(mixed(np.array([seed], np.uint64), _SEED_OFFSET)[0])


class Draw:
    """One way of breaking all of a market's ties. A lower number wins."""

    def __init__(self, model: Model, method: str, seed: int, leads: Leads | None = None) -> None:
        if isinstance(method, str) and method == BEST:
            raise MarketError(
                'the best tie-break depends on the objective. Give ties="best" to solve, not to the market.'
            )
        if not isinstance(method, str) or method not in METHODS:
            raise MarketError(
                "unknown way to break ties "
                f"{quote(method)}.{suggest(method, METHODS, 'Use ' + ', '.join(METHODS) + '.')}"
            )
        self.model, self.method, self.seed = model, method, whole(seed, "the seed")
        if self.seed >= 2**64:
            raise MarketError(f"the seed is {quote(seed)}. Use a whole number below 2**64.")
        self.leads = leads

    @cached_property
    def worker_numbers(self) -> WordArray:
        if self.method == "order":
            return _NONE
        return mixed(self.model.workers.digests, scrambled(self.seed))

    @cached_property
    def lottery_order(self) -> IntArray:
        """The workers, luckiest first; with no lottery, as written."""
        return ints(np.arange(len(self.model.workers)) if self.method == "order" else np.argsort(self.worker_numbers))

    @cached_property
    def lottery_places(self) -> IntArray:
        places = np.empty_like(self.lottery_order)
        places[self.lottery_order] = np.arange(len(places))
        return places

    @property
    def firm_salts(self) -> WordArray:
        return self.model.firms.digests if self.method == "per-firm" else _NONE

    def numbers_at(self, workers: IntArray, firms: IntArray) -> WordArray:
        """The number by which each firm breaks its ties with each worker."""
        if self.method == "order":
            return np.zeros(len(workers), np.uint64)
        numbers = self.worker_numbers[workers]
        return mixed(numbers + self.firm_salts[firms], 0) if self.method == "per-firm" else numbers

    def firm_numbers(self, edges: IntArray) -> WordArray:
        return self.numbers_at(self.model.edges.worker[edges], self.model.edges.firm[edges])

    def own_numbers(self, edges: IntArray) -> WordArray:
        """The number by which each edge's worker breaks ties."""
        if self.method == "order":
            return np.zeros(len(edges), np.uint64)
        model = self.model
        own = mixed(self.worker_numbers[model.edges.worker[edges]], OWN_TIES_OFFSET)
        numbers = mixed(own + model.firms.digests[model.edges.firm[edges]], 0)
        if model.edges.terms is None:
            return numbers
        terms = model.edges.terms[edges]
        return np.where(terms < 0, numbers, mixed(numbers + digest_names([*model.terms, ""])[terms], 0))

    @cached_property
    def edge_order(self) -> IntArray | None:
        """The edges, worker by worker and strictly best first; None if that is how they stand."""
        edges = self.model.edges
        if (self.method == "order" and self.leads is None) or edges.worker_rank is None or not edges.has_worker_ties:
            return None
        (tied, start), order = edges.worker_ties, edges.all()
        if self.leads is None:
            sort_ties(drawn := tied.copy(), self.own_numbers(tied), start)
        else:
            tie = np.repeat(np.arange(len(start) - 1), np.diff(start))
            keys: list[NDArray[Any]] = [self.own_numbers(tied), self.leads.at_worker[tied], tie]
            drawn = tied[np.lexsort(keys)]
        order[tied] = drawn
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

    def worker_list(self, worker: int, stage: Stage | None = None) -> IntArray:
        """A worker's prefs, or one of its stages' lists, strictly best first."""
        order = self.model.worker_order(worker, stage)
        if not order.has_ties:
            return order.edges
        leads: list[NDArray[Any]] = (
            [] if self.leads is None else [self.leads.in_own_list.get(order, self.leads.at_worker[order.edges])]
        )
        return order.edges[np.lexsort([self.own_numbers(order.edges), *leads, order.rank])]

    def firm_leads(self, order: Order, is_own: bool) -> IntArray:
        """For a stage's own list, or for any part of the firms' prefs."""
        if self.leads is None:
            return np.full(len(order.edges), NO_LEAD, np.int32)
        leads = self.leads.in_own_list.get(order, self.leads.at_firm[order.edges])
        return entry_leads(self.model, order, leads) if is_own else leads

    def engine_keys(self, order: Order, is_own: bool = True) -> IntArray:
        """Ranks refined by all that the engine does not see: it has the lottery numbers only."""
        keys = order.rank
        refinements = [] if self.leads is None else [self.firm_leads(order, is_own)]
        for values in [*refinements, *[order.entry] * (self.method == "order")]:
            keys = dense_ranks(self.model.edges.firm[order.edges], keys.astype(np.int64) << 32 | values)
        return keys

    @property
    def engine_priorities(self) -> IntArray:
        priorities = self.model.priorities
        if self.leads is None and (self.method != "order" or priorities.written is None):
            return priorities.key
        keys = self.engine_keys(priorities.keyed(self.model.edges.all()), is_own=False)
        return np.where(priorities.key > 0, keys, np.int32(0))

    def on(self, model: Model) -> "Draw":
        """The same lottery for another market."""
        return Draw(model, self.method, self.seed)

    def led(self, leads: Leads | None) -> "Draw":
        if leads is not None:
            everything = self.model.priorities.keyed(self.model.edges.all())
            leads = replace(leads, at_firm=entry_leads(self.model, everything, leads.at_firm))
        return Draw(self.model, self.method, self.seed, leads)

    @property
    def is_default(self) -> bool:
        return (self.method, self.seed, self.leads) == ("lottery", 0, None)

    def unattested(self) -> "Draw":
        """The same tie-break, with no claim that it made anything."""
        none = np.full(len(self.model.edges), NO_LEAD, np.int32)
        return self.led(Leads("given", none, none)) if self.model.has_ties else self

    @property
    def is_inferred(self) -> bool:
        """Whether it was made to fit a given matching, so that its seed says nothing of that matching."""
        return self.leads is not None and self.leads.purpose == "given"

    @property
    def name(self) -> str:
        """As `--ties` has it."""
        return BEST if self.leads is not None and self.leads.purpose == BEST else self.method

    def describe(self) -> str:
        """Completes "ties were broken ..."."""
        lottery = "one lottery for all firms" if self.method == "lottery" else "a lottery for each firm"
        drawn = "the order written" if self.method == "order" else f"{lottery}, seed {self.seed}"
        if self.leads is None:
            return f"in {drawn}" if self.method == "order" else f"by {drawn}"
        conditions = ", with some pairs forced or forbidden" * self.leads.has_conditions
        return {
            BEST: f"by a search for the most places and then the objective{conditions}, seed {self.seed}",
            IMPROVE: f"by exchanges that improve on the result of {drawn}",
            STRONG: "so as to give a strongly stable matching",
        }.get(self.leads.purpose, "in the way that best suits the given matching")
