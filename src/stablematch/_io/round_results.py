"""What a round adds to a result: who was placed how, who withdrew, closures, changes and waiting lists."""

from typing import Any

import numpy as np

from .._audit.rounds import marked
from .._audit.summary import closure_reason
from .._audit.waiting import waiting_edges
from .._core.listings import NO_TERMS
from .._core.names import Pair, option_name
from .._core.outcome import Outcome
from .._core.rounds import FILLED, KEPT, WAYS

PLACED_BY, WITHDRAWN = "placed by", "withdrawn from the market"  # headings that are read back
NOT_CHOSEN = " (not chosen)"


def way_texts(outcome: Outcome) -> list[str | None] | None:
    """For each pair; None if none was set aside. A filled place is still not chosen when a later round keeps it."""
    if outcome.round is None or not outcome.round.placed_by:
        return None
    ways = map(outcome.round.placed_by.get, outcome.edges.tolist())
    has_rank = (outcome.ranks > 0) | np.isin(outcome.workers, list(outcome.model.rankless_workers))
    return [
        way and way + NOT_CHOSEN * (way == FILLED or (way == KEPT and not is_listed))
        for way, is_listed in zip(ways, has_rank.tolist(), strict=True)
    ]


def closed_rows(outcome: Outcome) -> list[dict[str, Any]]:
    model = outcome.model
    return [
        {
            "firm": model.firms[own.minimum.firm],
            "terms": None if own.minimum.terms == NO_TERMS else model.terms[own.minimum.terms],
            "minimum": own.minimum.size,
            "applicants": own.applicants,
            "would_rather": own.wanting,
            "reason": closure_reason(own),
        }
        for own in (outcome.round.closures if outcome.round else ())
    ]


def change_rows(outcome: Outcome) -> list[dict[str, Any]]:
    changes = (outcome.round and outcome.round.changes) or ()
    return [{"worker": own.worker, "before": own.before, "after": own.after, "reason": own.reason} for own in changes]


def places_text(pairs: list[Pair]) -> str | None:
    return "; ".join(map(option_name, pairs)) or None


def waiting_lists(outcome: Outcome) -> dict[Any, list[Any]]:
    """By firm: names, or contracts."""
    model, edges = outcome.model, waiting_edges(outcome)[0]
    lists: dict[Any, list[Any]] = {name: [] for name in model.firms}
    for firm, entry in zip(model.firms.take(model.edges.firm[edges]), model.entries(edges, 0), strict=True):
        lists[firm].append(entry)
    return lists


def round_fields(outcome: Outcome) -> dict[str, Any]:
    """For the JSON."""
    model, found = outcome.model, outcome.round
    fields: dict[str, Any] = {way: pairs for way in WAYS if (pairs := model.pairs(marked(outcome, way)))}
    if model.origin.withdrawn:
        fields["withdrawn"] = dict(model.origin.withdrawn)
    if found is None:
        return fields
    fields |= {"stable": False, "blocking": found.blocking} if found.blocking else {}
    fields |= {"closed": closed_rows(outcome)} if model.minimums else {}
    fields |= {} if found.changes is None else {"changes": change_rows(outcome)}
    return fields | {"waiting_lists": {str(firm): own for firm, own in waiting_lists(outcome).items()}}
