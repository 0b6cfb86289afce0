"""The same market in an order that only the names and the seed decide, so that the order of rows cannot matter."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.draw import Draw
from .._core.edges import Edges
from .._core.leads import Leads
from .._core.listings import ints
from .._core.model import Model
from .._core.names import Names
from .._core.needs import Group, Option
from .._core.orders import Order, Priorities
from .._core.outcome import Outcome
from .._core.stage import Stage
from .._core.tags import Tags
from .._engine.graph import group_by
from .._engine.instance import IntArray
from .._engine.lottery import mixed
from .._lattice.objectives import Cost, Goal


def _renumbered(group: Group, workers: IntArray, firms: IntArray) -> Group:
    options = (
        Option(rank, tuple(own and (int(firms[own[0]]), own[1]) for own in places))
        for rank, places in group.options
        if all(own[0] >= 0 for own in places if own)
    )
    return Group(tuple(workers[list(group.members)].tolist()), tuple(options))


class Canonical:
    def __init__(self, draw: Draw) -> None:
        self._source, model, edges = draw, draw.model, draw.model.edges
        if draw.method == "order":  # there the order written is the draw
            workers, firms = (np.arange(len(names), dtype=np.int32) for names in (model.workers, model.firms))
        else:
            workers = ints(np.argsort(draw.worker_numbers, kind="stable"))
            firms = ints(np.argsort(mixed(model.firms.digests, draw.seed), kind="stable"))
        new_worker, new_firm = ints(np.argsort(workers)), ints(np.argsort(firms))
        drawn = edges.all() if draw.edge_order is None else draw.edge_order
        start, by_worker = group_by(new_worker[edges.worker], len(workers))
        self.old_edge = old = drawn[by_worker]
        self.new_edge = np.empty_like(old)
        self.new_edge[old] = edges.all()
        self._orders: dict[Order, tuple[Order, IntArray]] = {}

        def moved(values: Any) -> Any:
            return None if values is None else values[old]

        shuffled = Edges(
            start,
            new_worker[edges.worker[old]],
            new_firm[edges.firm[old]],
            moved(edges.worker_rank),
            moved(edges.terms),
        )
        priorities = model.priorities
        self.draw = draw.on(
            Model(
                Names("worker", model.workers.take(workers)),
                Names("firm", model.firms.take(firms)),
                shuffled,
                Priorities(shuffled, priorities.key[old], priorities.is_given[firms], moved(priorities.written)),
                model.quota[workers],
                model.capacity[firms],
                Tags(model.tags.profiles, model.tags.profile[workers]),
                model.terms,
                self._staged(model.stages, new_firm),
                self._staged(model.worker_stages, new_worker),
                frozenset(new_worker[list(model.rankless_workers)].tolist()),
                minimums=tuple(sorted(own._replace(firm=int(new_firm[own.firm])) for own in model.minimums)),
                groups=tuple(
                    sorted(
                        (_renumbered(own, new_worker, new_firm) for own in model.groups),
                        key=lambda own: min(own.members),
                    )
                ),
                has_periods=model.has_periods,
            )
        )

    def _staged(self, stages: Mapping[int, Sequence[Stage]], numbers: IntArray) -> dict[int, Sequence[Stage]]:
        return {
            int(numbers[agent]): [
                stage if stage.order is None else replace(stage, order=self._order(stage.order))
                for stage in stages[agent]
            ]
            for agent in sorted(stages, key=numbers.__getitem__)
        }

    def _order(self, order: Order) -> Order:
        if order not in self._orders:
            edges = self.new_edge[order.edges]
            rows = ints(np.arange(len(edges)) if self._source.method == "order" else np.lexsort((edges, order.rank)))
            self._orders[order] = Order(edges[rows], order.rank[rows], order.entry[rows]), rows
        return self._orders[order][0]

    def goal(self, goal: Goal) -> Goal:
        goal = replace(goal, model=self.draw.model)
        return replace(goal, costs=goal.costs[self.old_edge]) if isinstance(goal, Cost) else goal

    def restored(self, outcome: Outcome, purpose: str) -> Outcome:
        """In the market as it was written."""
        leads = outcome.draw.leads
        if leads is None:
            return replace(outcome, draw=self._source, edges=np.sort(self.old_edge[outcome.edges]))
        own = {
            order: leads.in_own_list[moved][np.argsort(rows)]
            for order, (moved, rows) in self._orders.items()
            if moved in leads.in_own_list
        }
        at_firm, at_worker = leads.at_firm[self.new_edge], leads.at_worker[self.new_edge]
        draw = self._source.led(Leads(purpose, at_firm, at_worker, own, bool(outcome.conditions)))
        return replace(outcome, draw=draw, edges=np.sort(self.old_edge[outcome.edges]))
