"""The facts about a matching that every kind of output repeats."""

import json
from collections import Counter
from pathlib import PurePath
from typing import Any

import numpy as np

from .._core.draw import Draw
from .._core.errors import counted, ordinal
from .._core.mechanism_names import ALTERNATIVES, BEST, IMPROVE, RANK_OPTIMAL, SERIAL, SETTLED, STABLE, TTC
from .._core.model import Model
from .._core.outcome import BY_CLOCK, Outcome
from .._core.rounds import Closure
from .._engine.instance import IntArray
from .._version import VERSION
from .envy import envy_in
from .rounds import set_aside_statements

_MOST_LINES = 20
UNDER_THIS_TIE_BREAK = ", with the ties broken this way"


def uses_draw(draw: Draw, mechanism: str | None) -> bool:
    """Trading also meets ties with those who did not apply, and the others have ties of their own to break."""
    return draw.model.has_ties or mechanism in (SERIAL, RANK_OPTIMAL, TTC)


def mechanism_statement(outcome: Outcome) -> str | None:
    if outcome.mechanism not in ALTERNATIVES:
        return None
    consent = (
        ""
        if outcome.consent is None
        else f"; consent is from the tag {json.dumps(outcome.consent, ensure_ascii=False)}"
    )
    return f"{outcome.mechanism} ({ALTERNATIVES[outcome.mechanism]}){consent}"


def stability_statement(outcome: Outcome) -> str:
    envy = envy_in(outcome)
    if envy.is_stable:
        return "Nobody has justified envy in this result, though the mechanism does not promise that."
    verdict = "This result is NOT stable" if envy.is_decided else "This result may not be stable"
    people = counted(len(envy.workers), "worker has", "workers have")
    return f"{verdict}: {people} justified envy, as a firm that they prefer would take them."


def tie_statement(draw: Draw, mechanism: str | None = None) -> str | None:
    if mechanism in ALTERNATIVES:
        return f"Ties were broken {draw.describe()}." if uses_draw(draw, mechanism) else None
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
    text = outcome.objective or ("none" if outcome.mechanism in ALTERNATIVES else "a given matching")
    if outcome.value is not None:
        text += f", value {show_value(outcome.value)}"
    is_search = outcome.mechanism in (BEST, IMPROVE, SETTLED, RANK_OPTIMAL)
    if not outcome.optimal:
        text += "; NOT proven optimal" + ("" if is_search else ", as the time limit was reached")
        text += "" if outcome.bound is None else f"; the bound is {show_value(outcome.bound)}"
    elif outcome.mechanism == BEST:
        text += "; proven best over all tie-breaks"
    elif outcome.mechanism == RANK_OPTIMAL:
        text += (
            "; proven to fill the most places that were chosen, and to be the best of those, if priorities are ignored"
        )
    elif outcome.mechanism == SETTLED:
        text += (
            "; proven to fill the most places, and to be the best of those"
            + UNDER_THIS_TIE_BREAK * outcome.model.has_ties
        )
    elif is_search:
        text += "; it is proven that nobody can gain unless another loses"
    is_partial = outcome.round is not None and bool(outcome.round.placed_by) and is_search and outcome.optimal
    return text + ", leaving out the places that were set aside" * is_partial


def closure_reason(closure: Closure) -> str:
    """Completes "it is closed: ..."."""
    (minimum, applicants, wanting, obstacle), needs = closure, f"it needs {closure.minimum.size:,}"
    if applicants < minimum.size:
        return (
            f"{needs}, and only {applicants:,} could go there" if applicants else f"{needs}, and nobody could go there"
        )
    if wanting < minimum.size:
        return f"{needs}, and {f'only {wanting:,}' if wanting else 'nobody'} would rather be there"
    return f"{needs}, and {wanting:,} would rather be there" + f", but {obstacle}" * bool(obstacle)


def round_statements(outcome: Outcome) -> list[str]:
    model, found = outcome.model, outcome.round
    lines = [f"Set aside: {line}." for line in set_aside_statements(outcome, with_closures=False)]
    if found is None:
        return lines
    closures = sorted(found.closures, key=lambda own: own.wanting < own.minimum.size)
    lines += [
        f"{model.place_name(*own.minimum[:2])} is closed: {closure_reason(own)}." for own in closures[:_MOST_LINES]
    ]
    if len(closures) > _MOST_LINES:
        lines.append(
            f"{len(closures) - _MOST_LINES:,} more are closed; the JSON, the workbook and the report list all."
        )
    if found.changes is not None:
        lines.append(f"Since the earlier result, places have changed for {counted(len(found.changes), 'worker')}.")
        lines += [f"{change.worker}: {change.reason}." for change in found.changes[:_MOST_LINES]]
        lines += ["The JSON, the workbook and the report list all changes."] * (len(found.changes) > _MOST_LINES)
    return lines


def remarks(outcome: Outcome, with_round: bool = True, scope: str = "") -> list[str]:
    """What a search has to add, and what was set aside."""
    lines = list(outcome.remarks)
    if outcome.mechanism == BEST and outcome.placed_bound is not None and outcome.round is None:
        subject = "stable matching" + " that meets the conditions" * bool(outcome.conditions)
        most = counted(outcome.placed_bound, "place")
        lines.insert(0, f"However the ties are broken, no {subject} fills more than {most}{scope}.")
    if with_round:
        lines += [stability_statement(outcome)] if outcome.mechanism in ALTERNATIVES else []
        lines += round_statements(outcome)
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
        ("mechanism", mechanism_statement(outcome)),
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
        ("note", tie_statement(draw, outcome.mechanism)),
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
