"""Periods, as §8 has them: each is a kind of terms, and a worker has a stage for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._core.errors import MarketError, quote
from .._core.listings import ints
from .._core.model import Model
from .._core.numbers import MOST_SEATS
from .._core.orders import Order
from .._core.stage import Stage
from .._rules.caps import CapsSelector
from .._rules.ranking import RankingSelector, stages_of_firm
from .._rules.rule_checks import with_stages


def _in_period(model: Model, order: Order, period: int) -> Order:
    assert model.edges.terms is not None
    rows = model.edges.terms[order.edges] == period
    return Order(order.edges[rows], order.rank[rows], order.entry[rows])


def _firm_stages(model: Model, firm: int, rules: Sequence[Sequence[Stage]]) -> list[Stage]:
    """`rules` has its stages in each period."""
    if all(len(own) == 1 and isinstance(own[0].selector, RankingSelector) for own in rules):
        seats = {name: own[0].selector.capacity for name, own in zip(model.terms, rules, strict=True)}
        return [Stage(CapsSelector(min(sum(seats.values()), MOST_SEATS), {}, seats))]
    if any(len(own) > 1 for own in rules):
        raise MarketError("periods are not supported beside stages. Use reserves in place of the stages.")
    order = model.firm_order(firm)
    return [replace(own[0], order=_in_period(model, order, period)) for period, own in enumerate(rules)]


def in_periods(model: Model, rules: Sequence[Sequence[Sequence[Stage]]]) -> Model:
    """`model` has the periods as its terms, and ranks that count within each. `rules` is by firm, then by period."""
    periods, workers, spares = range(len(model.terms)), {}, model.worker_spares
    spare_start = np.searchsorted(spares.owner, np.arange(len(model.workers) + 1))
    for worker, quota in enumerate(model.quota.tolist()):
        order, own = model.worker_order(worker), spares.select(ints(np.arange(*spare_start[worker : worker + 2])))
        orders = [
            replace(_in_period(model, order, period), spares=own.select(np.equal(np.asarray(own.terms), period)))
            for period in periods
        ]
        workers[worker] = [Stage(RankingSelector(quota), order=order) for order in orders]
    stages = {firm: _firm_stages(model, firm, own) for firm, own in enumerate(rules)}
    capacity = ints([min(sum(stage.selector.capacity for stage in own), MOST_SEATS) for own in stages.values()])
    quota = ints(np.minimum(model.quota.astype(np.int64) * len(periods), MOST_SEATS))
    return with_stages(replace(model, quota=quota, capacity=capacity, worker_stages=workers, has_periods=True), stages)


def _has_a_stage_each(model: Model, stages: Sequence[Stage]) -> bool:
    terms = model.edges.terms
    return len(stages) == len(model.terms) and all(
        own.order is not None and not own.takes_unfilled and (terms is None or (terms[own.order.edges] == period).all())
        for period, own in enumerate(stages)
    )


def _caps_each(model: Model, stages: Sequence[Stage]) -> bool:
    own = stages[0].selector
    is_capped = len(stages) == 1 and isinstance(own, CapsSelector) and not own.caps and own.terms == set(model.terms)
    return is_capped and isinstance(own, CapsSelector) and min(sum(own.term_caps.values()), MOST_SEATS) <= own.capacity


def declared_periods(model: Model, periods: list[str]) -> Model:
    """A document says that its periods do not affect one another. That is checked here."""
    for terms in model.terms[len(periods) :]:
        raise MarketError(f"the terms {quote(terms)} are not one of the periods. Add them, or correct them.")
    for worker in range(len(model.workers)):
        if not _has_a_stage_each(model, model.worker_stages.get(worker, ())):
            raise MarketError(
                f"{model.workers.describe(worker)} needs a sequence with a stage for each period, "
                "whose prefs have that period as their terms. Correct it, or remove the periods."
            )
    for firm in range(len(model.firms)):
        if not any(test(model, stages_of_firm(model, firm)) for test in (_caps_each, _has_a_stage_each)):
            raise MarketError(
                f"{model.firms.describe(firm)} needs term_caps for each period within its capacity, or a stage for "
                "each. Correct it, or remove the periods."
            )
    return replace(model, has_periods=True)
