"""Ignore stability, and solve the rest by a flow. That bounds the search, and ends it where firms rank nobody."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.costs import scaled
from .._core.listings import ints
from .._core.model import Model
from .._engine.instance import IntArray
from .._lattice.objectives import Profile, Regret
from .bounds import possible_edges, relaxation
from .flows import largest_flow, lexicographic_flow
from .quest import Quest

_MOST_COSTS = 50_000_000  # levels of the objective, times arcs


def ranks_nobody(model: Model) -> bool:
    orders = [stage.order for stage in chain(*model.stages.values()) if stage.order]
    return bool((model.priorities.rank <= 1).all()) and all((order.rank == 1).all() for order in orders)


def _levels(quest: Quest, edges: IntArray) -> tuple[list[NDArray[Any]], bool]:
    """Costs to minimise in turn, and whether they are the steering goals in full."""
    levels: list[NDArray[Any]] = []
    for goal in quest.steering:
        # The fewest at the worst rank, and so on, also makes the worst rank least.
        summed = Profile(goal.name, goal.model, best_first=False) if isinstance(goal, Regret) else goal
        sums = list(summed.sums(edges))
        if (len(levels) + len(sums)) * len(edges) > _MOST_COSTS:
            return levels, False
        levels += (scaled(costs_of(edges))[0] for costs_of in sums)
        if summed is not goal:
            return levels, goal is quest.steering[-1]
    return levels, True


def bound_and_try(quest: Quest) -> None:
    model, pools = quest.model, quest.pools
    quest.note("finding a bound")
    is_possible = possible_edges(model)
    is_open = is_possible & ~quest.is_barred
    if not all(is_open[own].any() for own in quest.forced):
        quest.is_exhausted = True
        return
    graph, arcs = relaxation(model, pools, is_open)
    size = largest_flow(graph)
    quest.placed_bound = min(quest.placed_bound, size)
    if quest.is_done:
        return
    edges = pools.arc_edge[arcs]
    levels, is_whole = _levels(quest, edges)
    is_forced = model.edges.mask(ints([own[0] for own in quest.forced if len(own) == 1]))
    is_forced |= (
        np.isin(model.edges.worker, [model.edges.worker[own[0]] for own in quest.forced])
        & (model.quota == 1)[model.edges.worker]
    )
    if quest.baseline is not None:
        is_forced |= ((quest.baseline_ranks < np.iinfo(np.int32).max) & (model.quota == 1))[model.edges.worker]
    # Whoever must be placed can be, in a flow of the largest size. Any further preference would spoil the bound.
    is_whole &= bool((model.quota[model.edges.worker[is_forced]] == 1).all())
    levels = [-is_forced[edges].astype(np.int64), *(levels or [quest.guide[edges]])]
    is_used, is_exact = lexicographic_flow(graph, size, levels, lambda: quest.note("finding the best flow"))
    if is_whole and is_exact:
        quest.ideal = edges[is_used]
    quest.offer_arcs(arcs[is_used])
