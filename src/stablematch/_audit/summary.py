"""The facts about a matching that every kind of output repeats."""

from collections import Counter
from pathlib import PurePath
from typing import Any

import numpy as np

from .._core.draw import Draw
from .._core.errors import counted, ordinal
from .._core.mechanism_names import BEST, IMPROVE, STABLE
from .._core.model import Model
from .._core.outcome import BY_CLOCK, Outcome
from .._engine.instance import IntArray
from .._version import VERSION

UNDER_THIS_TIE_BREAK = ", with the ties broken this way"


def tie_statement(draw: Draw) -> str | None:
    if not draw.model.has_ties:
        return None
    if draw.leads is not None:
        return f"Ties were broken {draw.describe()}. What is said of other stable matchings holds for that tie-break."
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
    is_search = outcome.mechanism in (BEST, IMPROVE)
    if not outcome.optimal:
        text += "; NOT proven optimal" + ("" if is_search else ", as the time limit was reached")
        text += "" if outcome.bound is None else f"; the bound is {show_value(outcome.bound)}"
    elif outcome.mechanism == BEST:
        text += "; proven best over all tie-breaks"
    elif is_search:
        text += "; it is proven that nobody can gain unless another loses"
    return text


def remarks(outcome: Outcome) -> list[str]:
    """What a search over tie-breaks has to add."""
    lines = list(outcome.remarks)
    if outcome.mechanism == BEST and outcome.placed_bound is not None:
        subject = "stable matching" + " that meets the conditions" * bool(outcome.conditions)
        lines.insert(
            0, f"However the ties are broken, no {subject} fills more than {counted(outcome.placed_bound, 'place')}."
        )
    if outcome.cut_short:
        cause = "its time limit" if outcome.cut_short == BY_CLOCK else "Ctrl-C"
        lines.append(f"The search was cut short by {cause}, so running it again may give another result.")
    return lines


def leaning(outcome: Outcome) -> str | None:
    """Completes "it favours ...". A claim about a lattice holds for one tie-break only."""
    is_limited = outcome.leaning is not None and outcome.mechanism in (STABLE, BEST) and outcome.model.has_ties
    return f"{outcome.leaning}{UNDER_THIS_TIE_BREAK}" if is_limited else outcome.leaning


def summary_rows(outcome: Outcome) -> list[tuple[str, Any]]:
    model, draw, placed = outcome.model, outcome.draw, outcome.placed
    rows: list[tuple[str, Any]] = [
        *(("warning", warning) for warning in model.origin.warnings),
        ("objective", objective_statement(outcome)),
        *(("condition", condition) for condition in outcome.conditions),
        ("favours", leaning(outcome)),
        *(("remark", remark) for remark in remarks(outcome)),
        ("workers", len(model.workers)),
        ("placed", placed),
        ("unmatched", len(model.workers) - placed),
        *((f"{ordinal(rank)} choice", count) for rank, count in outcome.rank_counts.items()),
        ("ties", draw.name),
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


def no_rotations(model: Model) -> str:
    if model.has_ties:
        return f"There are no rotations{UNDER_THIS_TIE_BREAK}. Other tie-breaks can give other stable matchings."
    return "There are no rotations: only one matching is stable."
