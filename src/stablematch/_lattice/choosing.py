"""Pick the best matching of a lattice, or the k best."""

import heapq
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any

import numpy as np

from .. import _progress
from .._api.market import Market
from .._api.matching import Matching
from .._core.costs import Costs, EdgeCosts, as_costs, scaled
from .._core.errors import MarketError, quote, suggest
from .._core.listings import ints
from .._core.model import Model
from .._core.values import as_list
from .closure import cheapest
from .constraint import Constraint
from .counting import CountTable
from .family import Family
from .objectives import BY_RANK, BY_SIDE, COST_SIGNS, NAMES, Cost, Egalitarian, Goal, Median
from .poset import ALWAYS, NEVER


def _is_cost_table(value: object) -> bool:
    return isinstance(value, Mapping | np.ndarray | EdgeCosts) or callable(value)


def cost_tables(model: Model, costs: object) -> list[Costs]:
    """The costs in force, in order of priority."""
    if costs is None:
        return [] if model.costs is None else [model.costs]
    several = isinstance(costs, list | tuple) and len(costs) > 0 and all(map(_is_cost_table, costs))
    return [as_costs(model, table) for table in (as_list(costs, "costs") if several else [costs])]


def require_costs(tables: list[Costs], purpose: str) -> list[Costs]:
    if not tables:
        raise MarketError(
            f"{purpose} needs costs, and the market has none. "
            'Add "costs" to it, or pass them (--costs FILE, or costs=).'
        )
    return tables


def read_goals(
    model: Model, objective: object, tables: list[Costs], table: Callable[[Family], CountTable]
) -> list[Goal]:
    goals: list[Goal] = []
    for item in objective if isinstance(objective, list | tuple) and objective else [objective]:
        if _is_cost_table(item):
            goals.append(Cost("min-cost", model, as_costs(model, item), 1))
        elif not isinstance(item, str) or item not in NAMES:
            raise MarketError(
                f"unknown objective {quote(item)}.{suggest(item, NAMES)} The objectives are {', '.join(NAMES)}."
            )
        elif item in COST_SIGNS:
            goals += [Cost(item, model, costs, COST_SIGNS[item]) for costs in require_costs(tables, item)]
        elif item in BY_RANK:
            model.require_ranks(item)
            goals.append(BY_RANK[item](item, model))
        else:
            goals.append(BY_SIDE[item](item, model) if item in BY_SIDE else Median(item, model, table))
    return goals


def _matching(market: Market, goals: list[Goal], family: Family, ideal: Any, **proof: Any) -> Matching:
    edges = family.matching(ideal)
    values = [goal.value(edges) for goal in goals]
    name = ", then ".join(goal.name for goal in goals)
    return Matching(market, edges, name, values[0] if len(goals) == 1 else values, **proof)


def best_matching(
    market: Market,
    family: Family,
    goals: list[Goal],
    constraints: list[Any],
    tables: list[Costs],
    time_limit: float,
) -> Matching:
    done = 0
    while not constraints and done < len(goals) and (narrowed := goals[done].narrow(family)) is not None:
        family, done = narrowed, done + 1
    if not constraints and (done == len(goals) or not family.poset.size):
        return _matching(market, goals, family, family.poset.uniform(False))

    from .hard import SideConstraint, search

    side = []
    for number, constraint in enumerate(constraints, 1):
        if not isinstance(constraint, Constraint):
            raise MarketError(f"{quote(constraint)} is not a constraint. Use Constraint(weights, at_most=...).")
        coefficients = constraint._coefficients(market._model)
        if coefficients is None:
            coefficients = require_costs(tables, "a budget")[0]
        side.append(SideConstraint(constraint._describe(number), coefficients, constraint))
    outcome = search(family, goals[done:], side, time_limit)
    bound = outcome.bound
    if outcome.unproven is not None and len(goals) > 1:
        bound = [bound if index == done + outcome.unproven else None for index in range(len(goals))]
    return _matching(market, goals, family, outcome.ideal, bound=bound, optimal=outcome.unproven is None)


def in_order_of_cost(market: Market, family: Family, goals: list[Goal]) -> Iterator[Matching]:
    """Lawler's method: after each matching, split what remains into lattices and take the best of each."""
    if not all(isinstance(goal, Cost | Egalitarian) for goal in goals):
        raise MarketError("the k best need a sum to rank by. Use min-cost, max-cost or egalitarian.")
    costs = [scaled(costs_of(family.edges))[0] for goal in goals for costs_of in goal.sums(family)]
    weights = [family.weights(own) for own in costs]
    queue: list[Any] = []
    arrival = count()

    def enqueue(tails: list[int], heads: list[int]) -> None:
        part = family.restricted(ints(tails), ints(heads))
        if part is not None:
            for own in costs:
                part = cheapest(part, own[np.searchsorted(family.edges, part.edges)])
            ideal = family.ideal(part.matching(part.poset.uniform(False)))
            assert ideal is not None
            key = [int(own[ideal].sum()) for own in weights]
            heapq.heappush(queue, (key, int(ideal.sum()), next(arrival), ideal, tails, heads))

    enqueue([], [])
    while queue:
        *_, ideal, tails, heads = heapq.heappop(queue)
        yield _matching(market, goals, family, ideal)
        _progress.note(f"ranking matchings: {len(queue):,} candidates")
        # Any other ideal lacks one of this one's last rotations, or holds one of its next.
        agreements = [(node, ALWAYS) for node in family.poset.undoable(ideal).tolist()]
        agreements += [(NEVER, node) for node in family.poset.exposed(ideal).tolist()]
        settled = set(zip(tails, heads, strict=True))
        for tail, head in agreements:
            if (tail, head) not in settled:
                enqueue([*tails, NEVER if head == ALWAYS else head], [*heads, tail if head == ALWAYS else ALWAYS])
                tails, heads = [*tails, tail], [*heads, head]
