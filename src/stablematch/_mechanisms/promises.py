"""A matching in which assigned pairs stand, and nobody does worse than promised."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .. import _progress
from .._audit.beforehand import seated, with_pairs
from .._audit.joint import preferred
from .._audit.stability import workers_view
from .._audit.verdict import in_favour
from .._build.reshaping import carried, carried_edges, edges_for, reshaped
from .._core.closing import Minimums
from .._core.costs import EdgeCosts, as_costs, cost_tables, is_one_cost
from .._core.draw import Draw
from .._core.errors import InfeasibleError, LimitError
from .._core.listings import Listings, ints
from .._core.mechanism_names import BEST, STABLE
from .._core.model import Model
from .._core.numbers import exact
from .._core.outcome import Outcome
from .._core.pairs import edge_listings
from .._engine.instance import IntArray, Mask
from .._lattice.choosing import objective_items
from .._lattice.request import Request

Decide: TypeAlias = Callable[[Draw, Request], Outcome]


def with_costs_at(request: Request, model: Model, edges: IntArray) -> Request:
    """For a market whose edges are these of `model`. Edges past its own cost nothing."""

    def moved(costs: Any) -> EdgeCosts:
        return EdgeCosts(np.append(costs, np.zeros(1, costs.dtype))[np.where(edges < len(costs), edges, -1)])

    items = [moved(as_costs(model, item)) if is_one_cost(item) else item for item in objective_items(request.objective)]
    costs = None if request.costs is None else list(map(moved, cost_tables(model, request.costs)))
    return replace(request, objective=items[0] if len(items) == 1 else items, costs=costs)


def joined(*parts: Listings) -> Listings:
    worker, firm = (np.concatenate([own[side] for own in parts]) for side in (0, 1))
    terms = None if parts[0].terms is None else np.concatenate([own.terms for own in parts if own.terms is not None])
    return Listings(worker, firm, worker, terms)


class Promises:
    """Solve; hold a seat for whoever would do worse than promised; and solve again, until nobody would.

    Those who are held go on applying for better places, so that nobody passes them there. Holding a seat takes it from
    the others, so under one tie-break they win none. A search may let them win: they are then let go, once.
    """

    def __init__(self, draw: Draw, request: Request, assigned: Listings, promised: Listings, decide: Decide) -> None:
        self._source, self._draw, self._request, self._decide = draw.model, draw, request, decide
        self.model, edges = with_pairs(draw.model, joined(assigned, promised))
        self.assigned = np.unique(edges[: len(assigned.owner)])
        self.kept, self._promised = ints(), self._not_replaced(np.unique(edges[len(assigned.owner) :]))
        self._fixed, self._let_go = ints(), ints()  # kept edges whose workers may not move; those that were once kept
        self._minimums = Minimums(self.model)
        self._has_run = self._minimums.counts(np.union1d(self._promised, self.assigned)) > 0
        self._must_run = np.zeros_like(self._has_run)
        self._is_listed = edges_for(edge_listings(self.model), draw.model) >= 0

    def _not_replaced(self, promised: IntArray) -> IntArray:
        """An assigned place stands in for a promised one, if its worker has no room for both."""
        model = self.model
        promised = np.setdiff1d(promised, self.assigned)
        is_seated = np.isin(model.edges.worker, model.edges.worker[self.assigned])
        for group in model.groups:
            if np.isin(group.members, model.edges.worker[self.assigned]).any():
                promised = promised[~np.isin(model.edges.worker[promised], group.members)]
        kept: list[int] = []
        for edge in promised[is_seated[promised]].tolist():
            own = [
                other
                for other in [*self.assigned.tolist(), *kept]
                if model.edges.worker[other] == model.edges.worker[edge]
            ]
            if model.has_periods:
                own = [other for other in own if model.place_of(other)[1] == model.place_of(edge)[1]]
            kept += [edge] * bool(
                len(own) < model.quota[model.edges.worker[edge]] // max(1, len(model.terms) * model.has_periods)
            )
        return ints(sorted([*promised[~is_seated[promised]].tolist(), *kept]))

    @cached_property
    def _units(self) -> IntArray:
        """By edge: a number that it shares with those that it excludes; -1 where a worker has several places."""
        model, edges = self.model, self.model.edges
        if model.has_periods and edges.terms is not None:
            return ints(edges.worker * len(model.terms) + edges.terms)
        return ints(np.where(((model.quota == 1) & ~model.is_member)[edges.worker], edges.worker, -1))

    def _above(self, marks: IntArray, or_equal: bool) -> Mask:
        """The edges that stand above any of `marks` in their units. Any choice stands above a place not chosen."""
        units, ranks = self._units, self.model.edges.worker_ranks(self.model.edges.all())
        worst = np.full(units.max(initial=0) + 2, np.iinfo(np.int32).max, np.int32)
        marks = marks[(ranks[marks] > 0) & (units[marks] >= 0)]
        worst[units[marks]] = ranks[marks] + or_equal
        return np.asarray(ranks < worst[units])

    def _market(self, is_waived: bool) -> Model:
        model, before = self.model, ints(np.union1d(self.assigned, self.kept))
        applying = np.setdiff1d(self.kept[self._units[self.kept] >= 0], self._fixed)
        is_useful = self._is_listed & self._above(self._promised, or_equal=True) & self._above(applying, or_equal=False)
        is_useful &= ~np.isin(self._units, np.setdiff1d(self._units[np.setdiff1d(before, applying)], [-1]))
        is_useful &= ~self._minimums.edges_of(~self._has_run & is_waived)
        is_useful[before] = True
        minimums = [
            own._replace(must_run=own.must_run or bool(runs))
            for own, runs in zip(model.minimums, self._must_run, strict=True)
        ]
        smaller = replace(reshaped(model, is_useful)[0], minimums=() if is_waived else tuple(minimums))
        workers = model.edges.worker[applying]
        left = seated(smaller, carried_edges(before, model, smaller), workers.tolist())
        quota, stages = left.quota.copy(), dict(left.worker_stages)
        quota[workers] = model.quota[workers]
        for worker in filter(stages.__contains__, workers.tolist()):
            pairs = zip(stages[worker], model.worker_stages[worker], strict=True)
            stages[worker] = [replace(stage, selector=whole.selector) for stage, whole in pairs]
        return replace(left, quota=quota, worker_stages=stages)

    def _moved(self, edges: IntArray) -> IntArray:
        """The kept edges whose workers won a better place."""
        units = self._units[self.kept]
        return self.kept[(units >= 0) & np.isin(units, self._units[edges])]

    def _hold(self, edges: IntArray, is_fixed: bool = False) -> None:
        self.kept = ints(np.union1d(self.kept, edges))
        self._fixed = ints(np.union1d(self._fixed, edges if is_fixed else np.intersect1d(edges, self._let_go)))

    def _settles(self, edges: IntArray) -> bool:
        """Whether this result can stand. If not, the seats that are held are changed for the next."""
        if not len(self._promised):
            return True
        if len(moved := self._moved(edges)):
            self.kept, self._let_go = np.setdiff1d(self.kept, moved), ints(np.union1d(self._let_go, moved))
            return False
        self._hold(broken := self._broken(edges))
        return not len(broken)

    def _broken(self, edges: IntArray) -> IntArray:
        """The promised edges that their workers would rather have back."""
        model, edges = self.model, np.union1d(edges, np.union1d(self.assigned, self.kept))
        held, draw = model.edges.mask(ints(edges)), self._draw.on(self.model)
        is_missed = workers_view(draw.led(in_favour(draw, held)), held)[0] & ~model.is_member[model.edges.worker]
        promises, places = model.held_by_groups(self._promised), model.held_by_groups(ints(edges))
        better = {(number, offer.edges) for number, _, offer in preferred(model, ints(edges))}
        for number, (promise, own) in enumerate(zip(promises, places, strict=True)):
            is_missed[list(promise)] = not own or (number, promise) in better
        return self._promised[is_missed[self._promised] & ~held[self._promised]]

    def _solve(self, request: Request, is_last: bool, is_waived: bool = False) -> tuple[Outcome, IntArray]:
        model = self._market(is_waived)
        request = with_costs_at(request, self._source, edges_for(edge_listings(model), self._source))
        if is_last and request.mechanism == BEST and len(self._promised) and not model.groups:
            request = replace(
                request, promised=carried_edges(np.setdiff1d(self._promised, self.kept), self.model, model)
            )
        outcome = self._decide(carried(self._draw, model), request)
        return outcome, carried_edges(outcome.edges, model, self.model)

    def _needed(self, edges: IntArray) -> IntArray:
        """The fewest who must stay for their places to keep the minimum: those with least to gain, then by lot."""
        model, minimums = self.model, self._minimums
        held = ints(np.union1d(edges, np.union1d(self.assigned, self.kept)))
        counts, leavers = minimums.counts(held), np.setdiff1d(self._promised, held)
        self._must_run = self._has_run & (counts > 0)
        now = np.zeros(len(model.workers), np.int32)
        now[model.edges.worker[held]] = model.edges.worker_ranks(held)
        gain = model.edges.worker_ranks(leavers) - now[model.edges.worker[leavers]]
        leavers = leavers[np.lexsort((~self._draw.on(model).firm_numbers(leavers), gain))]
        needed: list[int] = []
        for number in np.flatnonzero(self._must_run & (counts < minimums.size)).tolist():
            own = leavers[minimums.edges_of(np.arange(len(counts)) == number)[leavers]]
            needed += own[: minimums.size[number] - counts[number]].tolist()
        groups = [own for own in model.held_by_groups(self._promised) if not own.isdisjoint(needed)]
        return ints(sorted(set(needed).union(*groups)))

    def _keep_places_running(self, request: Request) -> None:
        """Among the places that ran, and without their minimums, since closing one would break all its promises."""
        with suppress(InfeasibleError, LimitError):
            while True:
                if self._settles(edges := self._solve(request, is_last=False, is_waived=True)[1]):
                    if not len(needed := self._needed(edges)):
                        break
                    self._hold(needed, is_fixed=True)
        self.kept = self._fixed

    def _held_back(self) -> IntArray:
        """If there is no result: those who go together stay as promised; failing that, all at a place that must run."""
        model, minimums, free = self.model, self._minimums, np.setdiff1d(self._promised, self._fixed)
        if (is_member := model.is_member[model.edges.worker[free]]).any():
            return free[is_member]
        must_run = self._must_run | (minimums.counts(np.union1d(self.assigned, self.kept)) > 0)
        return free[minimums.edges_of(must_run)[free]]

    def outcome(self) -> tuple[Outcome, IntArray]:
        """The mechanism's own, and its edges in `model`."""
        request, model = self._request, self.model
        quick = Request(effort=Fraction(exact(request.effort)) / 20 if model.groups or model.minimums else 1)
        is_quick = len(self._promised) > 0 and (
            not request.is_plain or request.mechanism != STABLE or quick.effort != 1
        )
        if len(self._promised) and self._has_run.any():
            self._keep_places_running(quick)
        while True:
            _progress.note(f"keeping promises: {len(self.kept):,} held")
            try:
                outcome, edges = self._solve(quick if is_quick else request, not is_quick)
            except (InfeasibleError, LimitError):
                if not len(held := self._held_back()) and not is_quick:
                    raise
                self._hold(held, is_fixed=True)
                is_quick &= len(held) > 0
                continue
            if self._settles(edges):
                if not is_quick:
                    return outcome, edges
                is_quick = False
