"""Flows through the pools, by OR-Tools. Each is proved by prices that are found apart from the solver."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.errors import solver_fault
from .._core.listings import ints
from .._engine.instance import IntArray, Mask
from .._processes import can_start_processes, process_pool
from .pools import Pools

_COST_BITS = 60
_LONG_FLOW_ARCS = 200_000  # about a second of work
_MOST_PHASES = 40
_FAR = 2**62


class FlowGraph(NamedTuple):
    """Nodes are the pools, which end in the sink, and then those who send flow."""

    tails: IntArray
    heads: IntArray
    capacity: NDArray[np.int64]
    supply: NDArray[np.int64]


def pool_graph(
    pools: Pools, senders: IntArray, targets: IntArray, supply: IntArray, is_full: Mask | None = None
) -> FlowGraph:
    """Its first arcs lead from `senders` to the pools `targets`. Pools that are `is_full` must be so."""
    count = len(pools.parent)
    is_full = np.zeros(count, np.bool_) if is_full is None else is_full
    room = np.minimum(pools.capacity, len(senders)).astype(np.int64)
    free = ints(np.flatnonzero(~is_full[:-1]))
    balance = np.concatenate([-room * is_full, supply])
    np.add.at(balance, pools.parent[is_full], room[is_full])
    balance[pools.sink] -= balance.sum()
    tails, heads = np.concatenate([senders + count, free]), np.concatenate([targets, pools.parent[free]])
    return FlowGraph(ints(tails), ints(heads), np.concatenate([np.ones(len(senders), np.int64), room[free]]), balance)


def _solve_here(graph: FlowGraph, costs: NDArray[np.int64]) -> NDArray[np.int64] | None:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(graph.tails, graph.heads, graph.capacity, costs)
    solver.set_nodes_supplies(np.arange(len(graph.supply), dtype=np.int32), graph.supply)
    status = solver.solve()
    return np.asarray(solver.flows(arcs), np.int64) if status == solver.OPTIMAL else None


def _distances(
    graph: FlowGraph, costs: NDArray[np.int64], flow: NDArray[np.int64], is_start: Mask
) -> NDArray[np.int64]:
    """Along the arcs where `flow` can change. Bellman and Ford's method ends exactly if that flow is cheapest."""
    ahead, back = flow < graph.capacity, flow > 0
    tails, heads = (
        np.concatenate([graph.tails[ahead], graph.heads[back]]),
        np.concatenate([graph.heads[ahead], graph.tails[back]]),
    )
    lengths, distance, has_changed = np.concatenate([costs[ahead], -costs[back]]), np.where(is_start, 0, _FAR), is_start
    for _ in range(len(distance) + 1):
        arcs, before = np.flatnonzero(has_changed[tails]), distance.copy()
        np.minimum.at(distance, heads[arcs], before[tails[arcs]] + lengths[arcs])
        if not (has_changed := distance != before).any():
            return distance
    raise solver_fault("a flow that is not the cheapest")


def _by_phases(graph: FlowGraph, costs: NDArray[np.int64]) -> NDArray[np.int64] | None:
    """Each phase fills all the shortest paths, so small costs such as ranks need few. None if it gives up."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    flow, excess, source = np.zeros(len(costs), np.int64), graph.supply.copy(), len(graph.supply)
    for _ in range(_MOST_PHASES):
        givers, takers = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
        if not len(takers):
            return flow
        distance = _distances(graph, costs, flow, excess > 0)
        if (farthest := distance[takers].max()) == _FAR:
            break
        np.minimum(distance, farthest, out=distance)
        costs = costs + distance[graph.tails] - distance[graph.heads]
        free = np.flatnonzero(costs == 0)
        used, solver = free[flow[free] > 0], SimpleMaxFlow()
        add = solver.add_arcs_with_capacity
        changes = [
            (flow, free, 1, add(graph.tails[free], graph.heads[free], graph.capacity[free] - flow[free])),
            (flow, used, -1, add(graph.heads[used], graph.tails[used], flow[used])),
            (excess, givers, -1, add(ints(np.full(len(givers), source)), ints(givers), excess[givers])),
            (excess, takers, 1, add(ints(takers), ints(np.full(len(takers), source + 1)), -excess[takers])),
        ]
        solver.solve(source, source + 1)
        for values, places, sign, arcs in changes:
            values[places] += sign * solver.flows(arcs)
    return None


def cheapest_flow(graph: FlowGraph, costs: NDArray[np.int64]) -> NDArray[np.int64] | None:
    """One that meets all supplies, or None."""
    costs = np.concatenate([costs, np.zeros(len(graph.tails) - len(costs), np.int64)])
    is_long = len(costs) >= _LONG_FLOW_ARCS
    if is_long and 0 <= costs.min() <= costs.max() < _MOST_PHASES and (flow := _by_phases(graph, costs)) is not None:
        return flow
    if not is_long or not can_start_processes():
        return _solve_here(graph, costs)
    # The solver cannot be interrupted, so a long run gets a process that can be ended.
    with process_pool(1) as pool:
        return pool.submit(_solve_here, graph, costs).result()  # type: ignore[no-any-return]


def largest_flow(graph: FlowGraph) -> int:
    """Its size, as the capacity of a cut, which bounds it whether or not the solver is right."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    source, sink, senders = len(graph.supply), int(graph.supply.argmin()), ints(np.flatnonzero(graph.supply > 0))
    if not len(senders):
        return 0
    tails, heads = (
        np.concatenate([graph.tails, np.full(len(senders), source, np.int32)]),
        np.concatenate([graph.heads, senders]),
    )
    capacity = np.concatenate([graph.capacity, graph.supply[senders]])
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(tails, heads, capacity)
    solver.solve(source, sink)
    is_near = np.zeros(source + 1, np.bool_)
    is_near[solver.get_source_side_min_cut()] = True
    is_near[[source, sink]] = True, False
    return int(capacity[is_near[tails] & ~is_near[heads]].sum())


def _packed(levels: list[NDArray[Any]], room: int, total: int) -> NDArray[np.int64] | None:
    """Take as many leading levels as fit into one cost below `room`. `total` is the flow that pays them."""
    packed = None
    while levels:
        level = levels[0] - levels[0].min()
        span = int(level.max(initial=0))
        weight = span * total + 1
        if (0 if packed is None else int(packed.max(initial=0))) * weight + span >= room or (
            packed is not None and weight >= room
        ):
            break
        packed = level.astype(np.int64) + (0 if packed is None else packed * weight)
        del levels[0]
    return packed


def lexicographic_flow(
    graph: FlowGraph, size: int, levels: list[NDArray[Any]], step: Callable[[], None]
) -> tuple[Mask, bool]:
    """Which of the first arcs a flow of `size`, the largest, uses if it is cheapest by each level in turn.

    Each level has a cost for those arcs. False if one had to be rounded, so that nothing is proved.
    """
    first, levels, is_exact = len(levels[0]), list(levels), True
    sink, source = int(graph.supply.argmin()), len(graph.supply)
    senders = ints(np.flatnonzero(graph.supply > 0))
    supply = np.zeros(source + 1, np.int64)
    supply[[source, sink]] = size, -size
    graph = FlowGraph(
        np.concatenate([graph.tails, np.full(len(senders), source, np.int32)]),
        np.concatenate([graph.heads, senders]),
        np.concatenate([graph.capacity, graph.supply[senders]]),
        supply,
    )
    room, open_arcs, is_used = 2**_COST_BITS // (4 * len(supply)), np.arange(first), np.zeros(first, np.bool_)
    while levels and len(open_arcs):
        step()
        packed = _packed(levels, room, size)
        if packed is None:
            level, levels, is_exact = levels[0] - levels[0].min(), [], False
            packed = (level >> (int(level.max()).bit_length() - room.bit_length() + 1)).astype(np.int64)
        costs = np.concatenate([packed, np.zeros(len(graph.tails) - len(packed), np.int64)])
        flow = cheapest_flow(graph, costs)
        if flow is None:
            raise solver_fault("no flow, where one is known")
        is_used[open_arcs] = flow[: len(open_arcs)] > 0
        # An arc that is not free at these prices has the same flow in every optimum.
        price = _distances(graph, costs, flow, np.ones(len(graph.supply), np.bool_))
        is_free, supply = costs + price[graph.tails] == price[graph.heads], graph.supply.copy()
        np.subtract.at(supply, graph.tails[~is_free], flow[~is_free])
        np.add.at(supply, graph.heads[~is_free], flow[~is_free])
        graph = FlowGraph(graph.tails[is_free], graph.heads[is_free], graph.capacity[is_free], supply)
        stays = is_free[: len(open_arcs)]
        open_arcs, levels = open_arcs[stays], [level[stays] for level in levels]
    return is_used, is_exact
