"""Lay a market out for the annealer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.listings import ints
from .._core.model import Model
from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask, Network
from .pools import Pools

_UNPLACED_TIE = 2**31 - 1


class Rules(NamedTuple):
    """What the annealer must respect besides stability. Each of its workers is a *unit*, which takes one edge."""

    unit: IntArray  # by edge
    is_barred: Mask  # by edge
    must_place: Mask  # by unit
    floor: IntArray  # by pool: its strictest cutoff


def judging(pools: Pools, arc_pool: IntArray) -> tuple[IntArray, IntArray]:
    """Each arc with each pool whose cutoff applies to it."""
    arcs, judges = [ints(np.flatnonzero(arc_pool != pools.sink))], [arc_pool[arc_pool != pools.sink]]
    while (is_gated := pools.gated[judges[-1]]).any():
        arcs.append(arcs[-1][is_gated])
        judges.append(pools.parent[judges[-1][is_gated]])
    return np.concatenate(arcs), np.concatenate(judges)


def network_of(model: Model, pools: Pools, costs: NDArray[np.int64], rules: Rules) -> tuple[Network, IntArray]:
    """Also each of its arcs' number in `pools`, or -1 for those that leave a unit unplaced."""
    units, usable = len(rules.must_place), ints(np.flatnonzero(rules.unit[pools.arc_edge] >= 0))
    worker = np.concatenate([rules.unit[pools.arc_edge[usable]], np.arange(units, dtype=np.int32)])
    start, order = group_by(worker, units)
    source = np.concatenate([usable, np.full(units, -1, np.int32)])[order]

    def spread(values: NDArray[Any], otherwise: int) -> NDArray[Any]:
        return np.asarray(np.append(values, values.dtype.type(otherwise))[source])

    worker, edge = worker[order], spread(pools.arc_edge, -1)
    pool, rank, step = spread(pools.arc_pool, pools.sink), spread(pools.arc_rank, 0), spread(pools.arc_step, 0)
    arcs, judges = judging(pools, pool)
    by_rank = np.argsort(rank[arcs], kind="stable")
    judged_start, by_pool = group_by(judges[by_rank], len(pools.parent))
    is_parallel = (edge[1:] == edge[:-1]) & (step[1:] == step[:-1]) & (edge[1:] >= 0)
    overlaps = np.zeros(len(pools.parent), np.bool_)
    overlaps[pool[1:][is_parallel]] = overlaps[pool[:-1][is_parallel]] = True
    network = Network(
        arc_start=start,
        arc_worker=worker,
        arc_pool=pool,
        arc_rank=rank,
        arc_tie=spread(model.edges.worker_ranks(pools.arc_edge), _UNPLACED_TIE),
        arc_edge=edge,
        arc_step=step,
        arc_cost=spread(costs[pools.arc_edge], 0),
        arc_barred=np.where(edge < 0, rules.must_place[worker], spread(rules.is_barred[pools.arc_edge], 0)),
        parent=pools.parent,
        capacity=ints(np.minimum(pools.capacity, np.diff(judged_start))),
        gated=pools.gated,
        overlaps=overlaps,
        floor=rules.floor,
        judged_start=judged_start,
        judged=arcs[by_rank][by_pool],
    )
    return network, source
