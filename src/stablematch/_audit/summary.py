"""The facts about a matching that every kind of output repeats."""

from collections import Counter
from pathlib import PurePath
from typing import Any

import numpy as np

from .._core.draw import Draw
from .._core.errors import counted, ordinal
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.instance import IntArray
from .._version import VERSION


def tie_statement(draw: Draw) -> str | None:
    if not draw.model.has_ties:
        return None
    return (
        f"Ties were broken {draw.describe()}. The stable matchings and their optima are those of the "
        "tie-broken market; other tie-breaks may give others."
    )


def show_value(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(map(show_value, value)) + "]"
    return "-" if value is None else str(value)


def objective_statement(outcome: Outcome) -> str:
    text = f"{outcome.objective or 'a given matching'}"
    if outcome.value is not None:
        text += f", value {show_value(outcome.value)}"
    if not outcome.optimal:
        text += "; NOT proven optimal, as the time limit was reached"
        text += "" if outcome.bound is None else f"; the bound is {show_value(outcome.bound)}"
    return text


def summary_rows(outcome: Outcome) -> list[tuple[str, Any]]:
    model, draw, placed = outcome.model, outcome.draw, outcome.placed
    rows: list[tuple[str, Any]] = [
        *(("warning", warning) for warning in model.origin.warnings),
        ("objective", objective_statement(outcome)),
        *(("condition", condition) for condition in outcome.conditions),
        ("favours", outcome.leaning),
        ("workers", len(model.workers)),
        ("placed", placed),
        ("unmatched", len(model.workers) - placed),
        *((f"{ordinal(rank)} choice", count) for rank, count in outcome.rank_counts.items()),
        ("ties", draw.method),
        ("seed", str(draw.seed)),
        ("note", tie_statement(draw)),
        *((f"SHA-256 of {PurePath(source.path).name}", source.sha256) for source in model.origin.sources),
        *(("notice", notice) for notice in model.origin.notices),
        ("stablematch version", VERSION),
    ]
    return [row for row in rows if row[1] is not None]


def placed_statement(outcome: Outcome) -> str:
    return f"{outcome.placed:,} of {counted(len(outcome.model.workers), 'worker')} placed"


def ranks_by_tag(outcome: Outcome, tag: str) -> tuple[int, int, IntArray]:
    """How many bear the tag, how many of them are placed, and the ranks of their places."""
    model = outcome.model
    bearers = model.tags.bearers(tag)
    return (
        int(bearers.sum()),
        int(np.count_nonzero(bearers & outcome.is_placed)),
        outcome.ranks[bearers[outcome.workers]],
    )


def leading_tags(models: list[Model], most: int) -> dict[str, int]:
    """The first market's tags with their sizes, by name. If there are too many, rules' tags and large ones are kept."""
    tags = models[0].tags
    ruled = {tag for model in models for stages in model.stages.values() for stage in stages for tag in stage.tags}
    sizes: Counter[str] = Counter()
    for own, size in zip(tags.profiles, np.bincount(tags.profile, minlength=len(tags.profiles)).tolist(), strict=True):
        sizes.update(dict.fromkeys(own, size))
    kept = sorted(sizes, key=lambda tag: (tag not in ruled, -sizes[tag], tag))[:most]
    return {tag: sizes[tag] for tag in sorted(kept)}
