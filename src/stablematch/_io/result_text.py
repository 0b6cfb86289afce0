"""A matching as JSON, or as a table for people."""

from collections.abc import Iterator
from typing import Any

from .._api.market import Market
from .._api.matching import Matching
from .._audit.summary import objective_statement, placed_statement, tie_statement
from .._core.errors import ordinal
from .._text import table_lines, visible

RESULT_FORMAT = 1
TABLE_HEADINGS = ("Worker", "Firm", "Terms", "Choice")
_MOST_NAMED = 20
_MOST_RANKS = 15


def draw_record(market: Market) -> dict[str, Any]:
    return {"ties": market.ties, "seed": market.seed}


def result_document(matching: Matching) -> dict[str, Any]:
    return {
        "format": RESULT_FORMAT,
        "objective": matching.objective,
        "value": matching.value,
        "optimal": matching.optimal,
        "bound": matching.bound,
        "favours": matching._leaning,
        **draw_record(matching.market),
        "rank_counts": matching.rank_counts,
        "pairs": matching.pairs,
        "unmatched": matching.unmatched,
    }


def result_lines(matching: Matching) -> Iterator[str]:
    """The summary comes last, where it stays in view."""
    has_terms = matching.market._model.edges.terms is not None
    rows: list[list[object]] = [
        [*(*pair, None)[: 2 + has_terms], ordinal(rank) if rank else None]
        for pair, rank in zip(matching, matching._ranks.tolist(), strict=True)
    ]
    unmatched = matching.unmatched
    rows += ([name, *[None] * (2 + has_terms)] for name in unmatched)
    yield from table_lines([heading for heading in TABLE_HEADINGS if has_terms or heading != "Terms"], rows)
    yield ""
    yield f"Objective: {objective_statement(matching)}."
    if matching._leaning:
        yield f"It favours {matching._leaning}."
    names = ", ".join(map(visible, unmatched[:_MOST_NAMED])) or "nobody"
    more = f" and {len(unmatched) - _MOST_NAMED:,} more, listed above" * (len(unmatched) > _MOST_NAMED)
    yield f"{placed_statement(matching)}. Unmatched: {names}{more}."
    counts = list(matching.rank_counts.items())
    parts = [f"{ordinal(rank)} choice: {count:,}" for rank, count in counts[:_MOST_RANKS]]
    if len(counts) > _MOST_RANKS:
        parts.append(f"lower: {sum(count for _, count in counts[_MOST_RANKS:]):,}")
    if parts:
        yield "; ".join(parts) + "."
    if statement := tie_statement(matching.market):
        yield statement
