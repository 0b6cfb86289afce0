"""Pick the best matching of a lattice, or the k best."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from .. import _progress
from .._core.costs import Costs, as_costs, is_one_cost, require_costs, scaled
from .._core.draw import Draw
from .._core.errors import MarketError, quote, suggest
from .._core.listings import ints
from .._core.mechanism_names import STABLE
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.instance import IntArray
from .closure import cheapest
from .constraint import SideConstraint
from .counting import CountTable
from .family import Family
from .objectives import OBJECTIVES, Cost, Egalitarian, Goal
from .poset import ALWAYS, NEVER


def objective_items(objective: object) -> list[Any]:
    """Names and costs, in order of priority."""
    items = list(objective) if isinstance(objective, list | tuple) and objective else [objective]
    for item in items:
        if not is_one_cost(item) and (not isinstance(item, str) or item not in OBJECTIVES):
            raise MarketError(
                f"unknown objective {quote(item)}.{suggest(item, OBJECTIVES)} "
                f"The objectives are {', '.join(OBJECTIVES)}."
            )
    return items


def read_goals(
    model: Model, objective: object, tables: list[Costs], table: Callable[[Family], CountTable]
) -> list[Goal]:
    goals: list[Goal] = []
    for item in objective_items(objective):
        if is_one_cost(item):
            goals.append(Cost("min-cost", model, as_costs(model, item), 1))
            continue
        _, goal, needs = OBJECTIVES[item]
        if needs == "ranks":
            model.require_ranks(item)
        if needs == "costs":
            goals += [goal(item, model, costs) for costs in require_costs(tables, item)]
        else:
            goals.append(goal(item, model, table) if needs == "count" else goal(item, model))
    return goals


def valued(draw: Draw, goals: list[Goal], edges: IntArray) -> Outcome:
    values = [goal.value(edges) for goal in goals]
    name = ", then ".join(goal.name for goal in goals)
    return Outcome(draw, edges, STABLE, name, values[0] if len(goals) == 1 else values)


def best_matching(
    draw: Draw, family: Family, goals: list[Goal], constraints: list[SideConstraint], time_limit: float
) -> Outcome:
    done = 0
    while not constraints and done < len(goals) and (narrowed := goals[done].narrow(family)) is not None:
        family, done = narrowed, done + 1
    if not constraints and (done == len(goals) or not family.poset.size):
        return valued(draw, goals, family.matching(family.poset.uniform(False)))

    from .hard import search

    ideal, unproven, bound = search(family, goals[done:], constraints, time_limit)
    outcome = valued(draw, goals, family.matching(ideal))
    if unproven is None:
        return outcome
    if done + unproven == len(goals):  # the values are the best, but the matching may not be the first among equals
        bound = outcome.value
    elif len(goals) > 1:
        bound = [bound if index == done + unproven else None for index in range(len(goals))]
    return replace(outcome, bound=bound, optimal=False)


def in_order_of_cost(draw: Draw, family: Family, goals: list[Goal]) -> Iterator[Outcome]:
    """Lawler's method: after each matching, split what remains into lattices and take the best of each."""
    if not all(isinstance(goal, Cost | Egalitarian) for goal in goals):
        raise MarketError("the k best need a sum to rank by. Use min-cost, max-cost or egalitarian.")
    costs = [scaled(costs_of(family.edges))[0] for goal in goals for costs_of in goal.sums(family.edges)]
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
        yield valued(draw, goals, family.matching(ideal))
        _progress.note(f"ranking matchings: {len(queue):,} candidates")
        # Any other ideal lacks one of this one's last rotations, or holds one of its next.
        agreements = [(node, ALWAYS) for node in family.poset.undoable(ideal).tolist()]
        agreements += [(NEVER, node) for node in family.poset.exposed(ideal).tolist()]
        settled = set(zip(tails, heads, strict=True))
        for tail, head in agreements:
            if (tail, head) not in settled:
                enqueue([*tails, NEVER if head == ALWAYS else head], [*heads, tail if head == ALWAYS else ALWAYS])
                tails, heads = [*tails, tail], [*heads, head]
