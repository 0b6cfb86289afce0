"""All the cheapest ideals of a poset, by one minimum cut (§6)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _progress
from .._core.errors import solver_fault
from .._core.listings import ints
from .._engine.instance import IntArray
from .._processes import can_start_processes, process_pool
from .family import Family
from .poset import ALWAYS, NEVER, Poset

_FLOW_BITS = 62
_LONG_FLOW_ARCS = 500_000  # about a second of work


def cheapest(family: Family, costs: NDArray[Any]) -> Family:
    """The matchings of least total, given a whole cost for each of `family.edges`. They form a lattice."""
    optimal = family.restricted(*optimality_arcs(family.poset, family.weights(costs)))
    if optimal is None:
        raise solver_fault("a flow that is not the largest")
    return optimal


def optimality_arcs(poset: Poset, weights: NDArray[Any]) -> tuple[IntArray, IntArray]:
    """The arcs that an ideal obeys exactly if it has the least weight.

    An ideal is the source side of a cut, and the least cuts are those that no residual arc leaves.
    """
    gains, losses = ints(np.flatnonzero(weights < 0)), ints(np.flatnonzero(weights > 0))
    sources = ints(np.concatenate([np.full(len(gains), ALWAYS), losses, poset.heads]))
    targets = ints(np.concatenate([gains, np.full(len(losses), NEVER), poset.tails]))
    supply = int(-weights[gains].sum())
    unbounded = np.full(len(poset.tails), supply + 1, weights.dtype)
    capacity = np.concatenate([-weights[gains], weights[losses], unbounded])
    flow = np.zeros_like(capacity)
    if len(gains) and len(losses):
        flow = _maximum_flow(sources % (poset.size + 2), targets % (poset.size + 2), capacity, poset.size, supply)
    # With a cut that no residual arc leaves, a true flow proves the optimum.
    balance = np.zeros(poset.size + 2, flow.dtype)
    np.add.at(balance, targets, flow)
    np.subtract.at(balance, sources, flow)
    if balance[:ALWAYS].any() or (flow < 0).any() or (flow > capacity).any():
        raise solver_fault("a flow that breaks its limits")
    spare, used = flow < capacity, flow > 0
    spare[len(gains) + len(losses) :] = False  # the poset has these arcs already
    used[: len(gains) + len(losses)] = False
    return np.concatenate([targets[spare], sources[used]]), np.concatenate([sources[spare], targets[used]])


def _maximum_flow(sources: IntArray, targets: IntArray, capacity: NDArray[Any], source: int, most: int) -> NDArray[Any]:
    """Exact for capacities of any size: the 64-bit solver is given their leading bits, round after round."""
    if capacity.dtype != object:
        return _solve(sources, targets, capacity, source)
    arcs = len(capacity)
    flow = np.zeros(arcs, object)
    while True:
        shift = max(0, (most * (source + 1)).bit_length() - _FLOW_BITS)
        residual = np.minimum(np.concatenate([capacity - flow, flow]), np.array(most, object)) >> shift
        pushed = _solve(
            np.concatenate([sources, targets]),
            np.concatenate([targets, sources]),
            residual.astype(np.int64),
            source,
        )
        flow += (pushed[:arcs] - pushed[arcs:]).astype(object) << shift
        if not shift:
            return flow
        most = 2 * arcs << shift  # each arc of the cut has less than one unit of this round left


def _solve(sources: IntArray, targets: IntArray, capacity: NDArray[np.int64], source: int) -> NDArray[np.int64]:
    if len(sources) < _LONG_FLOW_ARCS or not can_start_processes():
        return _solve_here(sources, targets, capacity, source)
    # The solver cannot be interrupted, so a long run gets a process that can be ended.
    _progress.note(f"finding a minimum cut among {source:,} rotations")
    with process_pool(1) as pool:
        return np.asarray(pool.submit(_solve_here, sources, targets, capacity, source).result())


def _solve_here(sources: IntArray, targets: IntArray, capacity: NDArray[np.int64], source: int) -> NDArray[np.int64]:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(sources, targets, capacity)
    status = solver.solve(source, source + 1)
    if status != solver.OPTIMAL:
        raise RuntimeError(f"the maximum flow ended with status {status}")
    return np.asarray(solver.flows(arcs), np.int64)
