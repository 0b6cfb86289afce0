"""A mechanism with an administrator's decisions around it: withdrawals, assigned pairs, promises and filling."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._audit.beforehand import with_places
from .._audit.rounds import closures_of
from .._audit.summary import remarks
from .._build.reshaping import carried, carried_edges, edges_for
from .._build.withdrawing import as_stored, by_side, without
from .._core.costs import EdgeCosts, first_costs, total, with_costs
from .._core.draw import Draw
from .._core.errors import InfeasibleError, MarketError, located, quote
from .._core.listings import NO_TERMS, Listings, ints
from .._core.mechanism_names import BEST, STABLE, STRONG, SUPER
from .._core.model import Model
from .._core.numbers import plain
from .._core.outcome import Outcome
from .._core.pairs import PairFinder, as_pairs, edge_listings, show_pair
from .._core.rounds import ASSIGNED, KEPT, Earlier, Round
from .._core.tie_records import recorded_draw
from .._lattice.request import Late, Request
from .._search.bounds import placed_bound
from .changes import changes_since
from .filling import filled
from .promises import Decide, Promises, joined, with_costs_at

_HELD_ELSEWHERE = "some of them are held at other places, for a promise or for a minimum there"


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


def _assigned(model: Model, pairs: object) -> Listings:
    """A plain name means the worker's best contract there."""
    finder, rows = PairFinder(model), []
    for pair in as_pairs([] if pairs is None else pairs, "assign"):
        with located("assign"):
            for side, name in zip(("workers", "firms"), pair, strict=False):
                if str(name) in map(str, model.origin.withdrawn.get(side, ())):
                    raise MarketError(
                        f"{quote(name)} has been withdrawn, here or in the result that is kept. "
                        "To undo that, leave out --withdraw, and remove the name from that result's withdrawn."
                    )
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


def _require_not_forbidden(promises: Promises, request: Request) -> None:
    finder, model = PairFinder(promises.model), promises.model
    for pair in (pair for verb, pair in request.pins if verb == "forbid"):
        for edges, way in ((promises.assigned, "assigned"), (promises.kept, "promised in the earlier result")):
            for clash in model.pairs(np.intersect1d(ints(finder.contracts(pair)), edges)):
                raise InfeasibleError(
                    f"{show_pair(clash)} is forbidden, but it is also {way}. "
                    "Drop one of the two, or use --assign to give that worker another place.",
                    [f"forbid {show_pair(tuple(pair))}"],
                )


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
        with_costs_at(request, model, edges),
    )
    plain_request = replace(request, late=Late())
    if not has_more:
        return decide(draw, plain_request)
    assigned, promised = _assigned(smaller, late.assign), _known(smaller, [] if earlier is None else earlier.pairs)
    if earlier is not None:  # whoever was assigned stays so, unless assigned anew
        again = _known(smaller, as_pairs(earlier.record.get(ASSIGNED, []), ASSIGNED))
        again = again.select(~np.isin(again.owner, assigned.owner) | (smaller.quota[again.owner] > 1))
        assigned = joined(assigned, again)
    promises = Promises(draw, plain_request, assigned, promised, decide)
    core, edges = promises.outcome()
    before = edge_listings(promises.model)
    _require_not_forbidden(promises, request)
    outcome = replace(
        core,
        draw=carried(core.draw, smaller),
        edges=carried_edges(edges, promises.model, smaller),
        remarks=tuple(remarks(replace(core, cut_short=None), with_round=False, scope=" beside those set aside"))
        if core.round is None
        else core.remarks,
        leaning=f"{core.leaning}, among the places that were not set aside"
        if core.leaning and not len(promises.kept)
        else None,
        round=core.round or Round(),
    )
    outcome = with_places(
        with_places(outcome, before.select(promises.assigned), ASSIGNED), before.select(promises.kept), KEPT
    )
    if late.fill:
        outcome = filled(outcome, [pair for verb, pair in request.pins if verb == "forbid"])
    assert outcome.round is not None
    obstacles = {own.minimum[:2]: own.obstacle for own in outcome.round.closures}
    closures = tuple(
        own._replace(obstacle=obstacles.get(own.minimum[:2]) or _HELD_ELSEWHERE) for own in closures_of(outcome)
    )
    outcome = replace(
        outcome,
        placed_bound=len(outcome.round.placed_by) + placed_bound(core),
        round=replace(
            outcome.round, closures=closures, changes=None if earlier is None else changes_since(earlier, outcome)
        ),
    )
    return _with_all_costs(outcome, outcome.model.costs)
