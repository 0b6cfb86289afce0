"""A matching as JSON, or as a table for people."""

from collections.abc import Iterator
from typing import Any

from .._audit.envy import envy_in
from .._audit.summary import leaning, mechanism_statement, objective_statement, placed_statement, remarks, tie_statement
from .._core.errors import ordinal
from .._core.mechanism_names import ALTERNATIVES
from .._core.outcome import Outcome
from .._core.tie_records import draw_record
from .._text import table_lines, to_json, visible
from .round_results import round_fields, way_texts

RESULT_FORMAT = 1
TABLE_HEADINGS = ("Worker", "Firm", "Terms", "Choice")
HOW, WITHDRAWN_LINE = "How", "Withdrawn: "
# The headings under which a table records another mechanism.
MADE_BY = {"mechanism": "mechanism used", "consent": "consenting tag", "objective": "objective used"}
_MOST_NAMED = 20
_MOST_RANKS = 15


def _mechanism_fields(outcome: Outcome) -> dict[str, Any]:
    if outcome.mechanism not in ALTERNATIVES:
        return {}
    envy, consent = envy_in(outcome), {} if outcome.consent is None else {"consent": outcome.consent}
    return {"mechanism": outcome.mechanism, **consent, "stable": envy.is_stable, "justified_envy": len(envy.workers)}


def result_document(outcome: Outcome) -> dict[str, Any]:
    from .._search.bounds import placed_bound  # the searches are slow to load

    record = draw_record(outcome.draw)
    return {
        "format": RESULT_FORMAT,
        **_mechanism_fields(outcome),
        "objective": outcome.objective,
        "value": outcome.value,
        "optimal": None if outcome.mechanism in ALTERNATIVES and outcome.objective is None else outcome.optimal,
        "bound": outcome.bound,
        **({"conditions": outcome.conditions} if outcome.conditions else {}),
        "favours": leaning(outcome),
        "placed": len(outcome.edges),
        "placed_bound": placed_bound(outcome),
        **({"remarks": said} if (said := remarks(outcome)) else {}),
        **({"cut_short": outcome.cut_short} if outcome.cut_short else {}),
        **{key: record.pop(key) for key in ("ties", "seed") if key in record},
        "rank_counts": outcome.rank_counts,
        "pairs": outcome.pairs,
        "unmatched": outcome.unmatched,
        **({"warnings": warnings} if (warnings := outcome.model.origin.warnings) else {}),
        **round_fields(outcome),
        **record,
    }


def result_lines(outcome: Outcome) -> Iterator[str]:
    """The summary comes last, where it stays in view."""
    has_terms = outcome.model.edges.terms is not None
    rows: list[list[object]] = [
        [*(*pair, None)[: 2 + has_terms], ordinal(rank) if rank else None]
        for pair, rank in zip(outcome.pairs, outcome.ranks.tolist(), strict=True)
    ]
    headings, unmatched = [heading for heading in TABLE_HEADINGS if has_terms or heading != "Terms"], outcome.unmatched
    if ways := way_texts(outcome):
        headings, rows = [*headings, HOW], [[*row, way] for row, way in zip(rows, ways, strict=True)]
    rows += ([name, *[None] * (len(headings) - 1)] for name in unmatched)
    yield from table_lines(headings, rows)
    yield ""
    lines = _summary_lines(outcome)
    yield from map(outcome.model.voice, lines) if outcome.model.origin.words else lines


def _summary_lines(outcome: Outcome) -> Iterator[str]:
    unmatched = outcome.unmatched
    if mechanism := mechanism_statement(outcome):
        yield visible(f"Mechanism: {mechanism}.")
    if outcome.objective or not mechanism:
        yield f"Objective: {objective_statement(outcome)}."
    if outcome.conditions:
        yield visible(f"Conditions: {'; '.join(outcome.conditions)}.")
    if outcome.leaning:
        yield f"It favours {leaning(outcome)}."
    names = ", ".join(map(visible, unmatched[:_MOST_NAMED])) or "nobody"
    more = f" and {len(unmatched) - _MOST_NAMED:,} more, listed above" * (len(unmatched) > _MOST_NAMED)
    yield f"{placed_statement(outcome)}. Unmatched: {names}{more}."
    counts = list(outcome.rank_counts.items())
    parts = [f"{ordinal(rank)} choice: {count:,}" for rank, count in counts[:_MOST_RANKS]]
    if len(counts) > _MOST_RANKS:
        parts.append(f"lower: {sum(count for _, count in counts[_MOST_RANKS:]):,}")
    if parts:
        yield "; ".join(parts) + "."
    yield from map(visible, remarks(outcome))
    if withdrawn := outcome.model.origin.withdrawn:
        yield f"{WITHDRAWN_LINE}{to_json(dict(withdrawn))}"
    if statement := tie_statement(outcome.draw, outcome.mechanism):
        yield statement
    yield from (f"Warning: {visible(warning)}" for warning in outcome.model.origin.warnings)
