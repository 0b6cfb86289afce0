"""The figures on the report page."""

import hashlib
from pathlib import PurePath
from typing import Any

import numpy as np

from .._audit.rounds import marked, set_aside_statements
from .._audit.summary import leading_tags, ranks_by_tag
from .._build.export import to_document
from .._core.costs import total
from .._core.errors import LimitError, ordinal
from .._core.model import Model
from .._core.names import option_name
from .._core.numbers import plain
from .._core.outcome import Outcome
from .._core.rounds import WAYS
from .._engine.instance import IntArray
from .._io.round_results import change_rows, closed_rows, places_text, waiting_lists, way_texts
from .._lattice.counting import show_count
from .._lattice.objectives import OBJECTIVES
from .._lattice.request import Request
from .._lattice.space import Space
from .._text import to_json
from .comparison import MEANINGS, NOTE, OPTIONS, Comparison

MOST_TAGS = 16
_MOST_WAITING = 30
_MOST_BARS = 10
_SECONDS = 3.0  # for each question that is hard in general


def _bands(ranks: IntArray, count: int) -> list[tuple[str, int]]:
    """Places by rank; the last band takes all that are lower."""
    counts = np.bincount(np.minimum(ranks, count), minlength=count + 1).tolist()
    labels = [
        f"{ordinal(rank)}{' or lower' if rank == count and ranks.max(initial=0) > count else ' choice'}"
        for rank in range(1, count + 1)
    ]
    return [*zip(labels, counts[1:], strict=True), *[("No single rank", counts[0])] * bool(counts[0])]


def rank_bars(outcome: Outcome) -> list[dict[str, Any]]:
    is_unlisted = np.isin(outcome.edges, marked(outcome, *WAYS)) & (outcome.ranks == 0)
    ranks = outcome.ranks[~is_unlisted]
    bands = [
        *_bands(ranks, min(_MOST_BARS, int(ranks.max(initial=0)))),
        *[("Not chosen", int(is_unlisted.sum()))] * bool(is_unlisted.any()),
        ("Not placed", int((~outcome.is_placed).sum())),
    ]
    largest, everyone = max(1, *(count for _, count in bands)), max(1, sum(count for _, count in bands))
    return [
        {"label": label, "count": count, "share": count / everyone, "length": count / largest} for label, count in bands
    ]


def tag_rows(outcome: Outcome) -> tuple[list[dict[str, Any]], int]:
    """The tags that rules name and then the largest others; and how many are left out."""
    tags = leading_tags([outcome.model], MOST_TAGS)
    rows = []
    for tag in tags:
        size, placed, ranks = ranks_by_tag(outcome, tag)
        counts = np.bincount(np.minimum(ranks, 4), minlength=5).tolist()
        parts = [*counts[1:4], counts[4] + counts[0], size - placed]
        mean = float(ranks[ranks > 0].mean()) if ranks.any() else None
        rows.append(
            {
                "tag": tag,
                "size": size,
                "placed": placed,
                "mean": mean,
                "parts": [(count, count / max(1, sum(parts))) for count in parts],
            }
        )
    return rows, len(outcome.model.tags.numbers) - len(tags)


def round_facts(outcome: Outcome) -> dict[str, Any] | None:
    if outcome.round is None and not outcome.model.origin.withdrawn:
        return None
    ways = zip(outcome.pairs, way_texts(outcome) or (), strict=False)
    waiting = waiting_lists(outcome) if outcome.round else {}
    return {
        "set_aside": set_aside_statements(outcome),
        "placed_by": [(pair[0], option_name(pair), way) for pair, way in ways if way],
        "closed": [
            (option_name(("", row["firm"], *filter(None, [row["terms"]]))), row["reason"])
            for row in closed_rows(outcome)
        ],
        "changes": [
            (row["worker"], places_text(row["before"]) or "–", places_text(row["after"]) or "–", row["reason"])
            for row in change_rows(outcome)
        ],
        "waiting": [
            (
                firm,
                len(own),
                ", ".join(
                    option_name(("", *entry)) if isinstance(entry, tuple) else str(entry)
                    for entry in own[:_MOST_WAITING]
                )
                + ", …" * (len(own) > _MOST_WAITING),
            )
            for firm, own in waiting.items()
            if own
        ],
    }


def comparison_facts(comparison: Comparison) -> dict[str, Any]:
    rows = []
    for row in comparison.rows:
        top = [row["rank_counts"].get(rank, 0) for rank in (1, 2, 3)]
        parts = [*top, row["places"] - sum(top), row["workers"] - row["placed"]]
        shares = [(count, count / max(1, sum(parts))) for count in parts]
        rows.append(row | {"parts": shares, "option": OPTIONS[row["mechanism"]], "meaning": MEANINGS[row["mechanism"]]})
    return {"rows": rows, "by_tag": comparison.by_tag, "skipped": comparison.skipped, "note": NOTE}


def _all_matchings(space: Space) -> str:
    try:
        count = space.counted(_SECONDS).total
    except LimitError as error:
        return f"the {show_count(error.lower_bound or 2)} or more stable matchings"
    return f"the {show_count(count)}{' or more' * (count >= 10**30)} stable matchings"


def freedom_statement(space: Space) -> str:
    """How much choice stability leaves, in one sentence."""
    model = space.model
    movers = model.workers.take(np.unique(model.edges.worker[space.family.edges]))
    who = "this 1 person differs" if len(movers) == 1 else f"these {len(movers)} people differ"
    if not movers and model.has_ties:
        text = "no other matching is stable. Other ways of breaking them can give other results."
    elif not movers:
        text = "there is only one stable matching, so stability leaves no choice at all."
    elif len(movers) == len(model.workers):
        text = f"everyone's place differs among {_all_matchings(space)}."
    elif len(movers) <= 6:
        text = f"only {who} among {_all_matchings(space)}: {', '.join(map(str, movers))}."
    else:
        text = f"{len(movers):,} of the {len(model.workers):,} people differ among {_all_matchings(space)}."
    return f"With the ties broken this way, {text}" if model.has_ties else text[0].upper() + text[1:]


def objective_rows(space: Space, reported: Outcome) -> list[dict[str, Any]]:
    model = space.model
    has_ranks = not model.rankless_workers and not model.rankless_firms
    rows = []
    for name, (meaning, _, needs) in OBJECTIVES.items():
        if name == "max-cost" or (needs == "costs" and model.costs is None) or (needs == "ranks" and not has_ranks):
            continue
        try:
            outcome = space.solve(Request(name, time_limit=_SECONDS))
        except LimitError:
            continue
        edges, ranks = outcome.edges, outcome.ranks
        rows.append(
            {
                "name": name,
                "meaning": meaning + ("" if outcome.optimal else " (best found in the time allowed)"),
                "first": int((ranks == 1).sum()) if not model.rankless_workers else None,
                "worker_sum": int(ranks.sum()) if not model.rankless_workers else None,
                "worst": int(ranks.max(initial=0)) if not model.rankless_workers else None,
                "firm_sum": int(model.priorities.rank[edges].sum()) if not model.rankless_firms else None,
                "cost": None if model.costs is None else plain(total(model.costs, edges)),
                "moved": len(np.unique(model.edges.worker[np.setxor1d(edges, reported.edges)])),
            }
        )
    return rows


def input_digests(model: Model) -> list[tuple[str, str]]:
    if model.origin.sources:
        return [(PurePath(source.path).name, source.sha256) for source in model.origin.sources]
    if any(map(model.has_oracle, model.stages)):
        return [
            (
                "The market's pairs (its Python rules have no digest)",
                hashlib.sha256(to_json(model.pairs(model.edges.all())).encode()).hexdigest(),
            )
        ]
    return [("The market's document", hashlib.sha256(ascii(to_document(model)).encode()).hexdigest())]
