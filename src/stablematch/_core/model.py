"""A market as written, ties and all, in flat arrays."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask
from .._rules.definition import Limits
from .errors import MarketError
from .listings import NO_LISTINGS, NO_TERMS, Listings, dense_ranks, ints
from .names import Contract, Name, Names, Pair
from .tags import Tags


class Source(NamedTuple):
    """A file that the market was read from."""

    path: str
    sha256: str


class Order(NamedTuple):
    """A stage's own list, in the order written. `place` tells its entries apart within a tie."""

    edges: IntArray
    rank: IntArray
    place: IntArray


@dataclass(frozen=True, slots=True)
class Stage:
    """One stage of a firm or of a sequential worker."""

    limits: Limits
    only: tuple[str, ...] = ()
    favor: str | None = None
    order: Order | None = None
    subsets: list[frozenset[int]] | None = None
    oracle: Callable[[frozenset[Any]], Iterable[Any]] | None = None

    @property
    def is_ranked(self) -> bool:
        return self.subsets is None and self.oracle is None

    @property
    def tags(self) -> set[str]:
        return {*self.limits.reserves, *self.limits.caps, *self.only, *filter(None, [self.favor])}


@dataclass(frozen=True, eq=False)
class Edges:
    """The pairs that both sides list, grouped by worker and in the order of its list."""

    start: IntArray
    worker: IntArray
    firm: IntArray
    priority: IntArray  # at the firm, low first; 0 if only a stage's own list has the edge
    worker_rank: IntArray | None = None  # None if lists have no ties or gaps
    priority_is_rank: bool = False  # otherwise it only gives the order
    place: IntArray | None = None  # of the firm's entry, as written; None if that follows the workers
    terms: IntArray | None = None

    def __len__(self) -> int:
        return len(self.firm)

    def of_worker(self, worker: int) -> IntArray:
        return np.arange(self.start[worker], self.start[worker + 1], dtype=np.int32)

    def worker_ranks(self, edges: IntArray) -> IntArray:
        if self.worker_rank is None:
            return ints(edges - self.start[self.worker[edges]] + 1)
        return self.worker_rank[edges]

    @cached_property
    def firm_rank(self) -> IntArray:
        return self.priority if self.priority_is_rank else dense_ranks(self.firm, self.priority)

    @cached_property
    def has_worker_ties(self) -> bool:
        rank = self.worker_rank
        return rank is not None and bool(((rank[1:] == rank[:-1]) & (self.worker[1:] == self.worker[:-1])).any())


@dataclass(eq=False)
class Model:
    workers: Names
    firms: Names
    edges: Edges
    quota: IntArray
    capacity: IntArray
    tags: Tags
    has_prefs: Mask  # by firm; one that has none ties its applicants
    terms: Sequence[str] = ()
    stages: Mapping[int, Sequence[Stage]] = field(default_factory=dict)  # firms that are more than a ranking
    seats: Mapping[int, Sequence[Stage]] = field(default_factory=dict)  # sequential workers
    rankless_workers: frozenset[int] = frozenset()
    rankless_firms: frozenset[int] = frozenset()
    costs: NDArray[Any] | None = None
    # Listings that made no edge, as repeats or because they were not returned.
    worker_spares: Listings = NO_LISTINGS
    firm_spares: Listings = NO_LISTINGS
    input_rows: tuple[int, IntArray | None] | None = None  # from_pairs: how many, and each edge's own
    notices: list[str] = field(default_factory=list)
    sources: Sequence[Source] = ()
    id_headings: Mapping[str, str] = field(default_factory=dict)  # by side: what its table calls it
    own_columns: Any = None  # a Polars frame of the user's columns, with a row for each worker

    def stages_of(self, firm: int) -> Sequence[Stage]:
        return self.stages.get(firm) or [Stage(Limits(int(self.capacity[firm])))]

    @cached_property
    def _by_firm(self) -> tuple[IntArray, IntArray]:
        return group_by(self.edges.firm, len(self.firms))

    def edges_of_firm(self, firm: int) -> IntArray:
        start, order = self._by_firm
        return order[start[firm] : start[firm + 1]]

    def terms_of(self, edge: int) -> str | None:
        number = NO_TERMS if self.edges.terms is None else int(self.edges.terms[edge])
        return None if number == NO_TERMS else self.terms[number]

    def tags_of(self, edge: int) -> frozenset[str]:
        return self.tags.of(self.edges.worker[edge])

    def pairs(self, edges: IntArray) -> list[Pair]:
        names = zip(self.workers.take(self.edges.worker[edges]), self.firms.take(self.edges.firm[edges]), strict=True)
        if self.edges.terms is None:
            return list(names)
        terms = self.edges.terms[edges].tolist()
        return [pair if own == NO_TERMS else (*pair, self.terms[own]) for pair, own in zip(names, terms, strict=True)]

    def entries(self, edges: IntArray, side: int) -> list[Name | Contract]:
        """The edges as a choice function sees them, by their worker (side 0) or their firm (side 1)."""
        return [pair[side] if len(pair) == 2 else Contract(pair[side], pair[2]) for pair in self.pairs(edges)]

    def require_ranks(self, purpose: str) -> None:
        for names, rankless in ((self.workers, self.rankless_workers), (self.firms, self.rankless_firms)):
            if rankless:
                raise MarketError(
                    f"{purpose} needs everyone's ranks, and {names.describe(min(rankless))} has no single list "
                    "to give them. Give it prefs that list all its partners, or use min-cost with your own costs."
                )

    @cached_property
    def has_ties(self) -> bool:
        """Whether any agent ranks two of its possible partners alike."""
        own_orders = [
            stage.order for stages in (*self.stages.values(), *self.seats.values()) for stage in stages if stage.order
        ]
        if self.edges.has_worker_ties or any(
            len(set(own.rank.tolist())) < len(set(own.place.tolist())) for own in own_orders
        ):
            return True
        edges = self.edges
        uses_prefs = np.ones(len(self.firms), np.bool_)
        for firm, stages in self.stages.items():
            uses_prefs[firm] = any(stage.is_ranked and stage.order is None for stage in stages)
        keys = edges.firm.astype(np.int64)
        keys <<= 32
        keys |= edges.priority
        if edges.terms is not None or own_orders or not uses_prefs.all():
            # One entry may stand for several contracts, which is no tie.
            entry = edges.worker if edges.place is None else np.where(edges.place > 0, -edges.place, edges.worker)
            keys = np.unique(np.stack([keys, entry])[:, uses_prefs[edges.firm] & (edges.priority > 0)], axis=1)[0]
        keys.sort()
        return bool((keys[1:] == keys[:-1]).any())
