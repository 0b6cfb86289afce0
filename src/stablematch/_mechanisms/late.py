"""A mechanism with an administrator's decisions around it: withdrawals, assigned pairs, promises and filling."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from .. import _progress
from .._audit.beforehand import seated, with_pairs, with_places
from .._audit.joint import preferred
from .._audit.rounds import closures_of
from .._audit.stability import workers_view
from .._audit.summary import remarks
from .._audit.verdict import in_favour
from .._build.reshaping import carried, carried_edges, edges_for, reshaped
from .._build.withdrawing import as_stored, by_side, without
from .._core.closing import Minimums
from .._core.costs import EdgeCosts, as_costs, cost_tables, first_costs, is_one_cost, total, with_costs
from .._core.draw import Draw
from .._core.errors import InfeasibleError, LimitError, MarketError, located, quote
from .._core.listings import NO_TERMS, Listings, ints
from .._core.mechanism_names import BEST, STABLE, STRONG, SUPER
from .._core.model import Model
from .._core.numbers import exact, plain
from .._core.outcome import Outcome
from .._core.pairs import PairFinder, as_pairs, edge_listings, show_pair
from .._core.rounds import ASSIGNED, KEPT, Earlier, Round
from .._core.tie_records import recorded_draw
from .._engine.instance import IntArray
from .._lattice.choosing import objective_items
from .._lattice.request import Late, Request
from .._search.bounds import placed_bound
from .changes import changes_since
from .filling import filled

Decide: TypeAlias = Callable[[Draw, Request], Outcome]


def _with_costs_at(request: Request, model: Model, edges: IntArray) -> Request:
    """For a market whose edges are these of `model`. Edges past its own cost nothing."""

    def moved(costs: Any) -> EdgeCosts:
        return EdgeCosts(np.append(costs, np.zeros(1, costs.dtype))[np.where(edges < len(costs), edges, -1)])

    items = [moved(as_costs(model, item)) if is_one_cost(item) else item for item in objective_items(request.objective)]
    costs = None if request.costs is None else list(map(moved, cost_tables(model, request.costs)))
    return replace(request, objective=items[0] if len(items) == 1 else items, costs=costs)


def _known(model: Model, pairs: list[Any]) -> Listings:
    """Those of an earlier result whose names the market still has."""
    finder, rows = PairFinder(model), []
    for pair in pairs:
        if model.workers.find(pair[0]) is not None:
            with suppress(MarketError):
                rows.append(finder.numbers(pair))
    gone = [
        number for number, terms in enumerate(model.terms) if terms in map(str, model.origin.withdrawn.get("terms", ()))
    ]
    worker, firm, terms = ints(ints([row for row in rows if row[2] not in gone]).reshape(-1, 3).T)
    return Listings(worker, firm, worker, terms if model.terms else None)


def _joined(*parts: Listings) -> Listings:
    worker, firm = (np.concatenate([own[side] for own in parts]) for side in (0, 1))
    terms = None if parts[0].terms is None else np.concatenate([own.terms for own in parts if own.terms is not None])
    return Listings(worker, firm, worker, terms)


def _assigned(model: Model, pairs: object) -> Listings:
    """A plain name means the worker's best contract there."""
    finder, rows = PairFinder(model), []
    for pair in as_pairs([] if pairs is None else pairs, "assign"):
        with located("assign"):
            worker, firm, terms = finder.numbers(pair)
            own = finder.contracts(pair)
            on_offer = (
                {model.place_of(edge)[1] for edge in model.edges_of_firm(firm).tolist()}
                if terms == NO_TERMS
                else {terms}
            )
            if (
                terms == NO_TERMS
                and model.terms
                and (model.has_periods or (not own and on_offer - {NO_TERMS} and NO_TERMS not in on_offer))
            ):
                what = "period" if model.has_periods else "terms or project"
                raise MarketError(
                    f"{show_pair(tuple(pair))} does not name the {what}. Use --assign-contract, or a third column."
                )
            if terms != NO_TERMS and model.terms[terms] in map(str, model.origin.withdrawn.get("terms", ())):
                raise MarketError(f"{quote(model.terms[terms])} has been withdrawn. Assign another place.")
        rows.append((worker, firm, model.place_of(own[0])[1] if own else terms))
    worker, firm, terms_of = ints(ints(rows).reshape(-1, 3).T)
    for group, offers in zip(model.groups, model.offers, strict=True):
        listings = Listings(worker, firm, worker, terms_of if model.terms else None).select(
            np.isin(worker, group.members)
        )
        edges = frozenset(edges_for(listings, model).tolist()) if len(listings.owner) else None
        if edges and set(listings.owner.tolist()) != set(group.members) and all(own.edges != edges for own in offers):
            names = ", ".join(map(quote, model.workers.take(ints(group.members))))
            raise MarketError(f"assign: {names} go together, so assign each of them, or none.")
    return Listings(worker, firm, worker, terms_of if model.terms else None)


class _Promises:
    """Solve; seat for good whoever would do worse than promised; and solve again, until nobody would.

    Seating someone takes a seat from the others, so under one tie-break those who were seated could gain nothing later.
    """

    def __init__(self, draw: Draw, request: Request, assigned: Listings, promised: Listings, decide: Decide) -> None:
        self._source, self._draw, self._request, self._decide = draw.model, draw, request, decide
        self.model, edges = with_pairs(draw.model, _joined(assigned, promised))
        self.assigned = np.unique(edges[: len(assigned.owner)])
        self.kept, self._promised = ints(), self._not_replaced(np.unique(edges[len(assigned.owner) :]))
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

    def _market(self) -> Model:
        """Nobody with one place needs an option below the promised one."""
        model, edges = self.model, self.model.edges
        worst = np.full(len(model.workers), np.iinfo(np.int32).max, np.int32)
        ranked = self._promised[self._is_listed[self._promised]]
        worst[edges.worker[ranked]] = edges.worker_ranks(ranked)
        worst[(model.quota != 1) | model.is_member] = np.iinfo(np.int32).max
        is_useful = self._is_listed & (edges.worker_ranks(edges.all()) <= worst[edges.worker])
        before = np.union1d(self.assigned, self.kept)
        is_useful[before] = True
        smaller = reshaped(model, is_useful)[0]
        return seated(smaller, carried_edges(before, model, smaller))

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

    def _solve(self, request: Request, is_last: bool) -> tuple[Outcome, IntArray]:
        model = self._market()
        request = _with_costs_at(request, self._source, edges_for(edge_listings(model), self._source))
        if is_last and request.mechanism == BEST and len(self._promised) and not model.groups:
            request = replace(
                request, promised=carried_edges(np.setdiff1d(self._promised, self.kept), self.model, model)
            )
        outcome = self._decide(carried(self._draw, model), request)
        return outcome, carried_edges(outcome.edges, model, self.model)

    def _held_back(self) -> IntArray:
        """If there is no result: those who go together stay as promised, and so do all at a place that must run."""
        model, minimums = self.model, Minimums(self.model)
        must_run = minimums.counts(np.union1d(self.assigned, self.kept)) > 0
        is_held_back = model.is_member[model.edges.worker] | minimums.edges_of(must_run)
        return np.setdiff1d(self._promised[is_held_back[self._promised]], self.kept)

    def outcome(self) -> tuple[Outcome, IntArray]:
        """The mechanism's own, and its edges in `model`."""
        request, model = self._request, self.model
        quick = Request(effort=Fraction(exact(request.effort)) / 20 if model.groups or model.minimums else 1)
        is_quick = len(self._promised) > 0 and (
            not request.is_plain or request.mechanism != STABLE or quick.effort != 1
        )
        while True:
            _progress.note(f"keeping promises: {len(self.kept):,} held")
            try:
                outcome, edges = self._solve(quick if is_quick else request, not is_quick)
                broken = self._broken(edges) if len(self._promised) else ints()
            except (InfeasibleError, LimitError):
                if not len(broken := self._held_back()) and not is_quick:
                    raise
            if len(broken):
                self.kept = ints(np.union1d(self.kept, broken))
            elif is_quick:
                is_quick = False
            else:
                return outcome, edges


def _earlier_draw(draw: Draw, earlier: Earlier | None, request: Request) -> Draw:
    """A second round breaks ties as the first did, unless another way is asked for."""
    if earlier is None or not request.late.reuses_draw or request.mechanism == BEST:
        return draw
    found = recorded_draw(draw.model, earlier.record)
    return found.on(draw.model) if found.is_inferred or request.mechanism != STABLE else found


def _for_all_pairs(model: Model, costs: Any) -> Any:
    """A function is asked about the pairs that nobody listed too."""
    if not callable(costs) or model.terms:
        return costs
    return {(worker, firm): costs(worker, firm) for worker in model.workers for firm in model.firms}


def _with_all_costs(outcome: Outcome, costs: Any) -> Outcome:
    """A total cost covers the places that were set aside too."""
    if (
        outcome.objective not in ("min-cost", "max-cost")
        or costs is None
        or not (outcome.round and outcome.round.placed_by)
    ):
        return outcome
    return replace(outcome, value=plain(total(costs, outcome.edges)), bound=None)


def with_late_changes(draw: Draw, request: Request, decide: Decide) -> Outcome:
    late, model, earlier = request.late, draw.model, request.late.earlier
    has_more = late.assign is not None or earlier is not None or late.fill
    if has_more and request.constraints:
        raise MarketError(
            "a budget or another side constraint is not supported beside --assign, --keep or --fill. Leave one out."
        )
    if earlier is not None and request.mechanism in (STRONG, SUPER):
        raise MarketError(f"--stability {request.mechanism} is not supported beside --keep. Leave one out.")
    if has_more and (first := first_costs(request.costs)) is not None and not isinstance(first, EdgeCosts):
        model = with_costs(model, _for_all_pairs(model, first) if late.fill else first)
    gone = by_side(model, [] if late.withdraw is None else late.withdraw)
    for side, names in as_stored(earlier.record.get("withdrawn", {}) if earlier else {}).items():
        gone.setdefault(side, []).extend(names)
    smaller, edges = without(model, gone)
    draw, request = (
        _earlier_draw(draw if smaller is draw.model else draw.on(smaller), earlier, request),
        _with_costs_at(request, model, edges),
    )
    plain_request = replace(request, late=Late())
    if not has_more:
        return decide(draw, plain_request)
    assigned, promised = _assigned(smaller, late.assign), _known(smaller, [] if earlier is None else earlier.pairs)
    if earlier is not None:  # whoever was assigned stays so, unless assigned anew
        again = _known(smaller, as_pairs(earlier.record.get(ASSIGNED, []), ASSIGNED))
        again = again.select(~np.isin(again.owner, assigned.owner) | (smaller.quota[again.owner] > 1))
        assigned = _joined(assigned, again)
    promises = _Promises(draw, plain_request, assigned, promised, decide)
    core, edges = promises.outcome()
    before = edge_listings(promises.model)
    outcome = replace(
        core,
        draw=carried(core.draw, smaller),
        edges=carried_edges(edges, promises.model, smaller),
        remarks=tuple(remarks(replace(core, cut_short=None), with_round=False)) if core.round is None else core.remarks,
        leaning=core.leaning and f"{core.leaning}, among the places that were not set aside",
        round=core.round or Round(),
    )
    outcome = with_places(
        with_places(outcome, before.select(promises.assigned), ASSIGNED), before.select(promises.kept), KEPT
    )
    if late.fill:
        outcome = filled(outcome, [pair for verb, pair in request.pins if verb == "forbid"])
    assert outcome.round is not None
    obstacles = {own.minimum[:2]: own.obstacle for own in outcome.round.closures}
    closures = tuple(own._replace(obstacle=obstacles.get(own.minimum[:2], "")) for own in closures_of(outcome))
    outcome = replace(
        outcome,
        placed_bound=len(outcome.round.placed_by) + placed_bound(core),
        round=replace(
            outcome.round, closures=closures, changes=None if earlier is None else changes_since(earlier, outcome)
        ),
    )
    return _with_all_costs(outcome, outcome.model.costs)
