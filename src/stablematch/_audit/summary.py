"""The facts about a matching that every kind of output repeats."""

from collections import Counter
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from .._api.market import Market
from .._api.matching import Matching
from .._core.errors import counted, ordinal
from .._core.model import Model
from .._engine.graph import group_by
from .._engine.instance import IntArray
from .._rules.definition import fill_reserves
from .._version import VERSION
from .choices import FirmChoice


class GroupUse(NamedTuple):
    kind: str  # "reserve", "cap" or "terms"
    name: str
    seats: int
    used: int


class Occupancy(NamedTuple):
    members: IntArray
    capacity: int | None  # unknown for a Python function
    groups: list[GroupUse]


def occupancy(matching: Matching) -> list[Occupancy]:
    """For each firm. Someone with two reserved tags uses one seat, so counts towards one reserve."""
    draw, model = matching.market._draw, matching.market._model
    start, order = group_by(model.edges.firm[matching._edges], len(model.firms))
    result = []
    for firm, capacity in enumerate(model.capacity.tolist()):
        members = matching._edges[order[start[firm] : start[firm + 1]]]
        stages = model.stages.get(firm, ())
        seats: Counter[tuple[str, str]] = Counter()
        used: Counter[tuple[str, str]] = Counter()
        if any(stage.tags or stage.limits.term_caps for stage in stages):
            choice = FirmChoice(draw, firm, among=members)
            for stage, _, taken in choice.by_stage(members.tolist()):
                limits = stage.limits
                for kind, counts in (("reserve", limits.reserves), ("cap", limits.caps), ("terms", limits.term_caps)):
                    seats.update({(kind, name): count for name, count in counts.items()})
                if limits.reserves:
                    used.update(
                        ("reserve", tag)
                        for tag in fill_reserves(taken, limits.reserves, choice.tags.__getitem__).values()
                    )
                for edge in taken if limits.caps or limits.term_caps else ():
                    groups = limits.capped_groups(choice.tags[edge], model.terms_of(edge))
                    used.update(("cap" if kind == "tag" else kind, name) for kind, name in groups)
                if stage.only and stage.oracle is None:
                    seats["reserve", " and ".join(stage.only)] += limits.capacity
                    used["reserve", " and ".join(stage.only)] += len(taken)
        is_oracle = any(stage.oracle is not None for stage in stages)
        result.append(
            Occupancy(
                members,
                None if is_oracle else capacity,
                [GroupUse(*key, count, used[key]) for key, count in seats.items()],
            )
        )
    return result


def tie_statement(market: Market) -> str | None:
    if not market._model.has_ties:
        return None
    return (
        f"Ties were broken {market._draw.describe()}. The stable matchings and their optima are those of the "
        "tie-broken market; other tie-breaks may give others."
    )


def show_value(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(map(show_value, value)) + "]"
    return "-" if value is None else str(value)


def objective_statement(matching: Matching) -> str:
    text = f"{matching.objective or 'a given matching'}"
    if matching.value is not None:
        text += f", value {show_value(matching.value)}"
    if not matching.optimal:
        text += "; NOT proven optimal, as the time limit was reached"
        text += "" if matching.bound is None else f"; the bound is {show_value(matching.bound)}"
    return text


def summary_rows(matching: Matching) -> list[tuple[str, Any]]:
    market, placed = matching.market, int(matching._placed.sum())
    rows: list[tuple[str, Any]] = [
        ("objective", objective_statement(matching)),
        ("favours", matching._leaning),
        ("workers", len(market._model.workers)),
        ("placed", placed),
        ("unmatched", len(market._model.workers) - placed),
        *((f"{ordinal(rank)} choice", count) for rank, count in matching.rank_counts.items()),
        ("ties", market.ties),
        ("seed", str(market.seed)),
        ("note", tie_statement(market)),
        *((f"SHA-256 of {PurePath(source.path).name}", source.sha256) for source in market._model.sources),
        *(("notice", notice) for notice in market.notices),
        ("stablematch version", VERSION),
    ]
    return [row for row in rows if row[1] is not None]


def placed_statement(matching: Matching) -> str:
    return f"{int(matching._placed.sum()):,} of {counted(len(matching.market._model.workers), 'worker')} placed"


def ranks_by_tag(matching: Matching, tag: str) -> tuple[int, int, IntArray]:
    """How many bear the tag, how many of them are placed, and the ranks of their places."""
    model = matching.market._model
    bearers = model.tags.bearers(tag)
    return (
        int(bearers.sum()),
        int(np.count_nonzero(bearers & matching._placed)),
        matching._ranks[bearers[model.edges.worker[matching._edges]]],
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
