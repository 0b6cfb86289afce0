"""A matching from elsewhere, with all that its record says of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._build.reshaping import carried
from .._build.withdrawing import as_stored, without
from .._core.draw import Draw
from .._core.listings import first_rows
from .._core.mechanism_names import ALTERNATIVES
from .._core.model import Model
from .._core.outcome import BY_CLOCK, BY_USER, Given, Outcome
from .._core.pairs import KnownPairs, PairFinder, as_pairs, find_edges
from .._core.rounds import WAYS, Round
from .._core.tie_records import draw_record, recorded_draw
from .beforehand import with_pairs
from .rounds import closures_of, marked

DRAW_KEYS = ("ties", "seed", "tie_break")


def record_of(outcome: Outcome) -> dict[str, Any]:
    ways = {way: outcome.model.pairs(marked(outcome, way)) for way in WAYS}
    made = {"mechanism": outcome.mechanism, "consent": outcome.consent, "objective": outcome.objective}
    return {**draw_record(outcome.draw), **ways, **made, "withdrawn": outcome.model.origin.withdrawn}


def without_withdrawn(model: Model, record: Mapping[str, Any]) -> Model:
    return without(model, as_stored(record.get("withdrawn", {})))[0]


def given_in(model: Model, pairs: object, record: Mapping[str, Any], what: str, draw: Draw | None = None) -> Given:
    """`model` is without the withdrawn. `draw` stands in for a recorded one. Marks on absent pairs are void."""
    finder, placed_by = PairFinder(model), dict[int, str]()
    marks = {way: finder.listings(as_pairs(record[way], way), way) for way in WAYS if record.get(way)}
    if marks:
        listings = pairs.listings if isinstance(pairs, KnownPairs) else finder.listings(as_pairs(pairs, what), what)
        sizes = len(model.workers), len(model.firms)
        marks = {way: own.select(first_rows(listings, own, *sizes) >= 0) for way, own in marks.items()}
        for own in marks.values():
            model = with_pairs(model, own)[0]
        placed_by = {edge: way for way, own in marks.items() for edge in with_pairs(model, own)[1].tolist()}
        pairs = KnownPairs(model, listings)
    draw = recorded_draw(model, record) if draw is None else carried(draw, model)
    edges, strays = find_edges(model, pairs, what)
    cut_short = next((cause for cause in (BY_CLOCK, BY_USER) if cause == record.get("cut_short")), None)
    outcome = Outcome(draw, edges, cut_short=cut_short)
    if placed_by or model.groups or model.minimums:
        outcome = replace(outcome, round=Round(placed_by))
        outcome = replace(outcome, round=Round(placed_by, closures_of(outcome)))
    is_recorded = any(key in record for key in DRAW_KEYS) or not draw.is_default
    mechanism, consent = record.get("mechanism"), record.get("consent")
    is_claimed = isinstance(mechanism, str) and mechanism in ALTERNATIVES and isinstance(consent, str | None)
    claim = (str(mechanism), consent, str(record.get("objective") or "workers")) if is_claimed else None
    return Given(outcome, strays, is_recorded and not draw.is_inferred, claim)
