"""Checks of firms' rules that need the market's workers."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from .._core.errors import AxiomError, counted, quote, suggest
from .._core.model import Model, Stage

Group = tuple[str, str]


def check_rules(model: Model) -> None:
    """Refuse crossing caps, and note tags and terms that a rule names in vain."""
    all_stages = {id(stage): stage for stages in model.stages.values() for stage in stages}.values()
    # Tags that nest over the whole market nest at every firm, which spares a look at each.
    capped = {tag for stage in all_stages for tag in stage.limits.caps}
    nest_everywhere = not _crossing({("tag", tag) for tag in tags & capped} for tags in model.tags.profiles)
    for firm, stages in model.stages.items():
        for stage in stages:
            if stage.limits.caps and (stage.limits.term_caps or not nest_everywhere):
                _require_nested(model, firm, stage)

    unused = sorted({tag for stage in all_stages for tag in stage.tags} - model.tags.numbers.keys())
    if unused:
        model.notices.append(
            f"firms' rules name {counted(len(unused), 'tag')} that no worker has (first: {quote(unused[0])})."
            + suggest(unused[0], model.tags.numbers)
        )
    unused = sorted({terms for stage in all_stages for terms in stage.limits.term_caps}.difference(model.terms))
    if unused:
        model.notices.append(
            f"term_caps name {counted(len(unused), 'kind')} of terms that no contract has (first: {quote(unused[0])})."
            + suggest(unused[0], model.terms)
        )


def _crossing(memberships: Iterable[set[Group]]) -> tuple[Group, Group] | None:
    """Two groups that overlap with neither inside the other, given each member's groups."""
    distinct = sorted({tuple(sorted(groups)) for groups in memberships})
    size = Counter(group for groups in distinct for group in groups)
    # With groups sorted from the largest, they nest exactly if each always follows the same one.
    outer: dict[Group, list[Group]] = {}
    for groups in distinct:
        chain = sorted(groups, key=lambda group: -size[group])
        for depth, group in enumerate(chain):
            if group not in outer:
                outer[group] = chain[:depth]
            elif len(outer[group]) != depth or (depth and outer[group][-1] != chain[depth - 1]):
                return min(set(outer[group]).symmetric_difference(chain[:depth])), group
    return None


def _require_nested(model: Model, firm: int, stage: Stage) -> None:
    edges = model.edges_of_firm(firm)
    edges = edges[model.edges.priority[edges] > 0] if stage.order is None else stage.order.edges
    kinds = model.tags.profile[model.edges.worker[edges]].astype(np.int64) << 32
    if model.edges.terms is not None:
        kinds += model.edges.terms[edges]
    groups = {
        edge: set(stage.limits.capped_groups(model.tags_of(edge), model.terms_of(edge)))
        for edge in edges[np.unique(kinds, return_index=True)[1]].tolist()
        if model.tags_of(edge).issuperset(stage.only)
    }
    if crossing := _crossing(groups.values()):
        first, second = crossing
        examples = [
            next(edge for edge, own in groups.items() if own.intersection(crossing) == wanted)
            for wanted in ({first, second}, {first}, {second})
        ]
        both, only_first, only_second = (quote(name) for name in model.workers.take(model.edges.worker[examples]))
        raise AxiomError(
            f"{model.firms.describe(firm)}: the caps on {quote(first[1])} and {quote(second[1])} cross: {both} is in "
            f"both groups, {only_first} only in the first, and {only_second} only in the second. A stable matching "
            "may then not exist. Make the groups nest or be disjoint, or use reserves, which may overlap.",
            "A2",
        )
