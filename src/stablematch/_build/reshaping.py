"""A market with some of its agents or edges taken out, or a few edges put in. Ranks stay as written."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.costs import prices_at
from .._core.draw import Draw
from .._core.edges import Edges
from .._core.leads import NO_LEAD, Leads
from .._core.listings import NO_LISTINGS, NO_TERMS, Listings, first_rows, ints
from .._core.model import Model
from .._core.names import Names
from .._core.needs import Group, Option
from .._core.orders import Order, Priorities
from .._core.pairs import edge_listings
from .._core.stage import Stage
from .._core.tags import Tags
from .._engine.instance import IntArray, Mask


def _numbers(is_kept: Mask) -> IntArray:
    return ints(np.where(is_kept, np.cumsum(is_kept) - 1, -1))


def _renumbered(listings: Listings, owners: IntArray, partners: IntArray) -> tuple[Listings, Mask]:
    moved = listings._replace(owner=owners[listings.owner], partner=partners[listings.partner])
    is_kept = (moved.owner >= 0) & (moved.partner >= 0)
    return moved.select(is_kept), is_kept


def _shortened(spares: Listings, owners: IntArray, partners: IntArray) -> Listings:
    return _renumbered(spares, owners, partners)[0]


class _Reshaping:
    def __init__(self, model: Model, edges: Mask, workers: Mask, firms: Mask, added: Listings) -> None:
        self.model, self.workers, self.firms, self.added = model, workers, firms, added
        self.worker, self.firm = _numbers(workers), _numbers(firms)
        kept = ints(np.flatnonzero(edges & workers[model.edges.worker] & firms[model.edges.firm]))
        # Rows are the old edges, and then the added ones. Those go last in their workers' lists.
        rows = np.concatenate([kept, len(model.edges) + np.arange(len(added.owner), dtype=np.int32)])
        self.rows = rows[np.argsort(np.concatenate([model.edges.worker[kept], added.owner]), kind="stable")]
        self.new_edge = np.full(len(model.edges) + len(added.owner), -1, np.int32)
        self.new_edge[self.rows] = np.arange(len(self.rows))
        self._orders: dict[Order, Order] = {}

    def _by_edge(self, old: Any, added: Any) -> Any:
        return np.concatenate([old, added])[self.rows]

    def _priorities(self) -> Priorities:
        model, added, priorities = self.model, self.added, self.model.priorities
        old, worker = model.edges, self.worker[self._by_edge(model.edges.worker, added.owner)]
        terms = None
        if model.terms:
            sides = ((old.terms, len(old)), (added.terms, len(added.owner)))
            terms = self._by_edge(*(np.full(count, NO_TERMS, np.int32) if own is None else own for own, count in sides))
        edges = Edges(
            ints(np.searchsorted(worker, np.arange(self.workers.sum() + 1))),
            worker,
            self.firm[self._by_edge(old.firm, added.partner)],
            self._by_edge(old.worker_ranks(old.all()), added.rank),
            terms,
        )
        later = np.arange(1, len(added.owner) + 1, dtype=np.int32)
        rank, entry = (self._by_edge(own, own.max(initial=0) + later) for own in (priorities.rank, priorities.entry))
        spares = _shortened(priorities.spares, self.firm, self.worker)
        return Priorities(edges, rank, priorities.is_given[self.firms], entry, spares)

    def _order(self, order: Order, added: IntArray, sides: tuple[IntArray, IntArray]) -> Order:
        if order not in self._orders:
            edges = self.new_edge[np.concatenate([order.edges, len(self.model.edges) + added])]
            later = np.arange(1, len(added) + 1, dtype=np.int32)
            rank, entry = (np.concatenate([own, own.max(initial=0) + later]) for own in (order.rank, order.entry))
            is_kept = edges >= 0
            self._orders[order] = Order(edges[is_kept], rank[is_kept], entry[is_kept], _shortened(order.spares, *sides))
        return self._orders[order]

    def _staged(self, agents: Mapping[int, Sequence[Stage]], is_firm: bool) -> dict[int, Sequence[Stage]]:
        sides = (self.firm, self.worker) if is_firm else (self.worker, self.firm)
        owner, staged = self.added.partner if is_firm else self.added.owner, dict[int, Sequence[Stage]]()
        for agent, stages in agents.items():
            if sides[0][agent] < 0:
                continue
            own = list(stages)
            for number, stage in enumerate(stages):
                if stage.order is not None:
                    is_added = (owner == agent) & (self.added.terms == number if self.model.has_periods else True)
                    own[number] = replace(stage, order=self._order(stage.order, ints(np.flatnonzero(is_added)), sides))
            staged[int(sides[0][agent])] = own
        return staged

    def _group(self, group: Group) -> Group:
        """Those who stay keep their own parts of its entries. An entry with a firm that has gone keeps its rank."""
        stays = [index for index, member in enumerate(group.members) if self.workers[member]]
        options = (
            Option(rank, tuple((own := places[index]) and (int(self.firm[own[0]]), own[1]) for index in stays))
            for rank, places in group.options
        )
        return Group(tuple(int(self.worker[group.members[index]]) for index in stays), tuple(options))

    def _without_agents(self, model: Model) -> Model:
        """`model` is the new market, with the old one's names and origin."""
        origin, workers, firms = model.origin, ints(np.flatnonzero(self.workers)), ints(np.flatnonzero(self.firms))
        prices = origin.prices
        if prices is not None and prices[1].ndim == 2:
            prices = prices[0], prices[1][np.ix_(workers, firms)]
        elif prices is not None:
            listings, is_kept = _renumbered(prices[0], self.worker, self.firm)
            prices = listings, prices[1][is_kept]
        return replace(
            model,
            workers=Names("worker", model.workers.take(workers)),
            firms=Names("firm", model.firms.take(firms)),
            groups=tuple(group for group in map(self._group, model.groups) if group.members),
        ).with_origin(
            own_columns=None if origin.own_columns is None else origin.own_columns[workers],
            merits=(),
            refusals=_shortened(origin.refusals, self.worker, self.firm),
            lost_options={
                int(self.worker[own]): lost for own, lost in origin.lost_options.items() if self.workers[own]
            },
            prices=prices,
        )

    def result(self) -> Model:
        model, priorities = self.model, self._priorities()
        reshaped = replace(
            model,
            edges=priorities.edges,
            priorities=priorities,
            quota=model.quota[self.workers],
            capacity=model.capacity[self.firms],
            tags=Tags(model.tags.profiles, model.tags.profile[self.workers]),
            stages=self._staged(model.stages, is_firm=True),
            worker_stages=self._staged(model.worker_stages, is_firm=False),
            rankless_workers=frozenset(self.worker[list(model.rankless_workers)].tolist()) - {-1},
            worker_spares=_shortened(model.worker_spares, self.worker, self.firm),
            costs=None
            if model.costs is None
            else self._by_edge(model.costs, prices_at(model, self.added).astype(model.costs.dtype)),
            minimums=tuple(
                own._replace(firm=int(self.firm[own.firm])) for own in model.minimums if self.firms[own.firm]
            ),
        ).with_origin(input_rows=None)
        return reshaped if self.workers.all() and self.firms.all() else self._without_agents(reshaped)


def reshaped(
    model: Model, edges: Mask, workers: Mask | None = None, firms: Mask | None = None, added: Listings = NO_LISTINGS
) -> tuple[Model, IntArray]:
    """The market of the `edges`, `workers` and `firms` that stay; and the old number of each of its edges.

    `added` pairs come last on both sides, and have numbers past the old ones.
    """
    workers, firms = (
        np.ones(len(names), np.bool_) if own is None else own
        for own, names in ((workers, model.workers), (firms, model.firms))
    )
    if edges.all() and workers.all() and firms.all() and not len(added.owner):
        return model, model.edges.all()
    reshaping = _Reshaping(model, edges, workers, firms, added)
    return reshaping.result(), reshaping.rows


def edges_for(listings: Listings, model: Model) -> IntArray:
    """Each listing's edge, or -1."""
    return first_rows(edge_listings(model), listings, len(model.workers), len(model.firms))


def carried_edges(edges: IntArray, source: Model, model: Model) -> IntArray:
    """Those that `model` has too, ascending. The two markets have the same agents."""
    found = edges if source is model else edges_for(edge_listings(source).select(edges), model)
    return np.sort(found[found >= 0])


def carried(draw: Draw, model: Model) -> Draw:
    """The same tie-break, on a market with the same agents and stages."""
    source, leads = draw.model, draw.leads
    if source is model or leads is None:
        return draw if source is model else draw.on(model)
    old_edge = edges_for(edge_listings(model), source)
    own = {}
    for before, after in ((source.stages, model.stages), (source.worker_stages, model.worker_stages)):
        for agent, stages in before.items():
            for old, new in zip(stages, after[agent], strict=True):
                if old.order and new.order and old.order in leads.in_own_list:
                    by_edge = dict(zip(old.order.edges.tolist(), leads.in_own_list[old.order].tolist(), strict=True))
                    own[new.order] = ints([by_edge.get(edge, NO_LEAD) for edge in old_edge[new.order.edges].tolist()])
    at_firm, at_worker = (np.append(values, np.int32(NO_LEAD))[old_edge] for values in (leads.at_firm, leads.at_worker))
    return draw.on(model).led(Leads(leads.purpose, at_firm, at_worker, own, leads.has_conditions))
