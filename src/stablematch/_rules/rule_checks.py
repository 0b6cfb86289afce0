"""Checks of firms' rules that need the market's workers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from .._core.errors import MarketError, counted, quote, suggest
from .._core.model import Model
from .._core.stage import Selector, Stage


def _require_seats_to_pass(stages: Sequence[Stage], model: Model, firm: int) -> None:
    for number, stage in enumerate(stages):
        if stage.takes_unfilled and not (number and all(own.selector.is_known for own in stages[:number])):
            cause = "a Python function has no known number of seats" if number else "no stage comes before it"
            raise MarketError(
                f"{model.firms.describe(firm)}: stage {number + 1} has takes_unfilled, but {cause}. "
                "Put it after the stages whose seats it takes, or remove it."
            )


def with_stages(model: Model, stages: Mapping[int, Sequence[Stage]]) -> Model:
    """Refuse rules that break the axioms, and note tags and terms that a rule names in vain."""
    model = replace(model, stages=stages)
    by_kind: dict[type[Selector], list[tuple[int, Stage]]] = defaultdict(list)
    for firm, own in stages.items():
        _require_seats_to_pass(own, model, firm)
        for stage in own:
            by_kind[type(stage.selector)].append((firm, stage))
    for kind, found in by_kind.items():
        kind.validate(model, found)

    distinct, notices = set(chain(*stages.values())), []
    if unused := sorted({tag for stage in distinct for tag in stage.tags} - model.tags.numbers.keys()):
        notices.append(
            f"firms' rules name {counted(len(unused), 'tag')} that no worker has (first: {quote(unused[0])})."
            + suggest(unused[0], model.tags.numbers)
        )
    if unused := sorted({terms for stage in distinct for terms in stage.selector.terms}.difference(model.terms)):
        notices.append(
            f"term_caps name {counted(len(unused), 'kind')} of terms that no contract has (first: {quote(unused[0])})."
            + suggest(unused[0], model.terms)
        )
    return model.noting(notices)
