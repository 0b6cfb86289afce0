"""A market as written, ties and all, in flat arrays. It never changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask
from .edges import Edges
from .errors import MarketError, counted
from .listings import NO_LISTINGS, NO_TERMS, Listings, freeze, ints
from .names import Contract, Entry, Name, Names, Pair
from .needs import Group, Minimum, Offer, Place
from .orders import Order, Priorities
from .origin import Origin
from .stage import Stage
from .tags import Tags
from .words import Voice, Words


@dataclass(frozen=True, eq=False)
class Model:
    workers: Names
    firms: Names
    edges: Edges
    priorities: Priorities
    quota: IntArray
    capacity: IntArray
    tags: Tags
    terms: Sequence[str] = ()
    stages: Mapping[int, Sequence[Stage]] = field(default_factory=dict)  # firms that are more than a ranking
    worker_stages: Mapping[int, Sequence[Stage]] = field(default_factory=dict)  # sequential workers
    rankless_workers: frozenset[int] = frozenset()
    worker_spares: Listings = NO_LISTINGS  # listings that made no edge, as repeats or because they were not returned
    costs: NDArray[Any] | None = None
    origin: Origin = field(default_factory=Origin)
    minimums: tuple[Minimum, ...] = ()
    groups: tuple[Group, ...] = ()
    has_periods: bool = False  # the terms are then periods, and each worker has a stage for each, in their order

    def __post_init__(self) -> None:
        freeze(self)

    def with_origin(self, **changes: Any) -> "Model":
        return replace(self, origin=replace(self.origin, **changes))

    def noting(self, notices: Iterable[str]) -> "Model":
        return self.with_origin(notices=(*self.origin.notices, *notices))

    @cached_property
    def _by_firm(self) -> tuple[IntArray, IntArray]:
        return group_by(self.edges.firm, len(self.firms))

    def edges_of_firm(self, firm: int) -> IntArray:
        start, order = self._by_firm
        return order[start[firm] : start[firm + 1]]

    def firm_order(self, firm: int, stage: Stage | None = None) -> Order:
        """The list that a stage goes down, or the firm's prefs."""
        if stage is not None and stage.order is not None:
            return stage.order
        edges, priorities = self.edges_of_firm(firm), self.priorities
        edges = edges[priorities.key[edges] > 0]
        return Order(edges, priorities.rank[edges], priorities.entry[edges], priorities.spares_of(firm))

    def worker_order(self, worker: int, stage: Stage | None = None) -> Order:
        if stage is not None and stage.order is not None:
            return stage.order
        edges = self.edges.of_worker(worker)
        return Order(edges, self.edges.worker_ranks(edges), edges)

    def terms_of(self, edge: int) -> str | None:
        number = NO_TERMS if self.edges.terms is None else int(self.edges.terms[edge])
        return None if number == NO_TERMS else self.terms[number]

    def tags_of(self, edge: int) -> frozenset[str]:
        return self.tags.of(self.edges.worker[edge])

    def examples(self, firm: int, stage: Stage) -> list[tuple[Name, frozenset[str], str | None]]:
        """The name, tags and terms of one applicant of each kind that the stage considers."""
        edges = self.firm_order(firm, stage).edges
        kinds = self.tags.profile[self.edges.worker[edges]].astype(np.int64) << 32
        if self.edges.terms is not None:
            kinds += self.edges.terms[edges]
        return [
            (self.workers[self.edges.worker[edge]], self.tags_of(edge), self.terms_of(edge))
            for edge in edges[np.unique(kinds, return_index=True)[1]].tolist()
            if self.tags_of(edge).issuperset(stage.only)
        ]

    def pairs(self, edges: IntArray) -> list[Pair]:
        names = zip(
            self.workers.take(self.edges.workers_of(edges)), self.firms.take(self.edges.firms_of(edges)), strict=True
        )
        if self.edges.terms is None:
            return list(names)
        terms = self.edges.terms[edges].tolist()
        return [pair if own == NO_TERMS else (*pair, self.terms[own]) for pair, own in zip(names, terms, strict=True)]

    def entries(self, edges: IntArray, side: int) -> list[Entry]:
        """The edges as a choice function sees them, by their worker (side 0) or their firm (side 1)."""
        return [pair[side] if len(pair) == 2 else Contract(pair[side], pair[2]) for pair in self.pairs(edges)]

    def place_of(self, edge: int) -> Place:
        return int(self.edges.firm[edge]), NO_TERMS if self.edges.terms is None else int(self.edges.terms[edge])

    def place_name(self, firm: int, terms: int) -> str:
        return f"{self.firms[firm]}" + ("" if terms == NO_TERMS else f" ({self.terms[terms]})")

    @cached_property
    def is_member(self) -> Mask:
        """By worker: whether it goes together with others."""
        is_member = np.zeros(len(self.workers), np.bool_)
        is_member[[member for group in self.groups for member in group.members]] = True
        return is_member

    @cached_property
    def offers(self) -> list[list[Offer]]:
        """By group, best first."""
        found = []
        for members, options in self.groups:
            edges = [{self.place_of(edge): edge for edge in self.edges.of_worker(own).tolist()} for own in members]
            ranks: dict[frozenset[int], int] = {}
            for rank, places in options:
                needed = frozenset(own.get(place, -1) for own, place in zip(edges, places, strict=True) if place)
                if needed and -1 not in needed:
                    ranks.setdefault(needed, rank)
            found.append([Offer(rank, needed) for needed, rank in ranks.items()])
        return found

    def held_by_groups(self, edges: IntArray) -> list[frozenset[int]]:
        own: dict[int, list[int]] = {}
        edges = edges[self.is_member[self.edges.worker[edges]]]
        for worker, edge in zip(self.edges.worker[edges].tolist(), edges.tolist(), strict=True):
            own.setdefault(worker, []).append(edge)
        return [frozenset(edge for member in group.members for edge in own.get(member, ())) for group in self.groups]

    def ranks_in(self, edges: IntArray) -> IntArray:
        """For a matching's edges, ascending: their workers' ranks, or 0. Members of a group have that of its entry."""
        ranks = self.edges.worker_ranks(edges)
        if self.rankless_workers:
            ranks = np.where(np.isin(self.edges.worker[edges], list(self.rankless_workers)), np.int32(0), ranks)
        for offers, held in zip(self.offers, self.held_by_groups(edges), strict=True) if self.groups else ():
            ranks[np.searchsorted(edges, ints(list(held)))] = next((own.rank for own in offers if own.edges == held), 0)
        return ranks

    @cached_property
    def voice(self) -> Voice:
        """For reports, letters and workbooks."""
        origin = self.origin
        gone = (name for names in origin.withdrawn.values() for name in names)
        files = (PurePath(source.path).name for source in origin.sources)
        names = chain(self.workers, self.firms, self.terms, self.tags.numbers, gone, files)
        return Voice(origin.words or origin.heading_words or Words(), names)

    def require_lattice(self, purpose: str) -> None:
        if self.groups:
            raise MarketError(
                f"{purpose} needs a lattice. With people who go together there is none: the stable matchings can "
                "differ in size, and there may be none at all. Use solve, or leave the groups out."
            )
        if self.minimums:
            raise MarketError(
                f"{purpose} needs a lattice. With minimums, each choice of closures has its own. Use solve; or leave "
                "the minimums out, and give the closed firms to --withdraw."
            )

    def has_oracle(self, firm: int) -> bool:
        return not all(stage.selector.is_known for stage in self.stages.get(firm, ()))

    @cached_property
    def rankless_firms(self) -> frozenset[int]:
        return frozenset(
            firm
            for firm, stages in self.stages.items()
            if not all(stage.selector.is_ranked and stage.order is None for stage in stages)
            and not (self.priorities.is_given[firm] and self.priorities.key[self.edges_of_firm(firm)].all())
        )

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
        all_stages = chain(*self.stages.values(), *self.worker_stages.values())
        if (self.edges.has_worker_ties and not self.has_periods) or any(
            stage.order and stage.order.has_ties for stage in all_stages
        ):
            return True
        uses_prefs = np.ones(len(self.firms), np.bool_)
        for firm, stages in self.stages.items():
            uses_prefs[firm] = any(stage.selector.is_ranked and stage.order is None for stage in stages)
        return self.priorities.has_ties(uses_prefs)


def describe_market(model: Model) -> str:
    return (
        f"Market: {counted(len(model.workers), 'worker')}, {counted(len(model.firms), 'firm')}, "
        f"{counted(len(model.edges), 'pair')}"
    )
