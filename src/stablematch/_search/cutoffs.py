"""From a stable matching to its laxest cutoffs, and from cutoffs to the best placement that they allow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._audit.firm_seating import FirmSeating
from .._core.draw import Draw
from .._core.listings import ints
from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask
from .._engine.lottery import mixed
from .flows import cheapest_flow, pool_graph
from .network import Rules, judging, network_of
from .pools import Pools
from .quest import Quest

OPEN = 2**31 - 1


def seated_arcs(pools: Pools, draw: Draw, edges: IntArray) -> IntArray:
    """The arc by which each edge of a matching enters its firm."""
    model, first = draw.model, np.searchsorted(pools.arc_edge, edges)
    counts = np.searchsorted(pools.arc_edge, edges, "right") - first
    arcs, row_of = first.copy(), dict(zip(edges[counts > 1].tolist(), np.flatnonzero(counts > 1).tolist(), strict=True))
    start, by_firm = group_by(model.edges.firm[edges], len(model.firms))
    stage_of = pools.stages(slice(None))
    for firm in np.unique(model.edges.firm[edges[counts > 1]]).tolist():
        members = edges[by_firm[start[firm] : start[firm + 1]]]
        for stage, holding in enumerate(FirmSeating(draw, firm, members).holdings):
            for member in filter(row_of.__contains__, holding.members):
                row = row_of[member]
                doors = [arc for arc in range(first[row], first[row] + counts[row]) if stage_of[arc] == stage]
                arcs[row] = doors[holding.door(member)]
    return ints(arcs)


class Layout:
    """A market as the annealer sees it, and a placement in it.

    A worker with several places is split into units. One of them is free to move, with its worst
    place; each other place is a unit that stays where it is.
    """

    def __init__(self, quest: Quest, arcs: IntArray, turn: int = 0) -> None:
        """`arcs` are a placement in the pools. Another `turn` frees another of a worker's equally bad places."""
        self.pools = pools = quest.pools
        model, edges, held = quest.model, quest.model.edges, pools.arc_edge[arcs]
        workers = edges.worker[held]
        ranked = np.lexsort((mixed(held.astype(np.uint64), turn), edges.worker_ranks(held), workers))
        is_last = np.diff(workers[ranked], append=-1) != 0
        is_full = np.bincount(workers, minlength=len(model.quota)) >= model.quota
        staying = held[ranked][~(is_last & is_full[workers[ranked]])]

        unit = np.where(model.quota[edges.worker] > 0, edges.worker, np.int32(-1))
        unit[staying] = len(model.quota) + np.arange(len(staying))
        must_place = np.concatenate([quest.baseline_ranks < OPEN, np.ones(len(staying), np.bool_)])
        must_place[: len(model.quota)] &= model.quota > 0
        is_barred, floor = quest.is_barred.copy(), np.zeros(len(pools.parent), np.int32)
        for own in quest.forced:
            wanted = (
                own[np.isin(own, held)][:1]
                if np.isin(own, held).any() and model.quota[edges.worker[own[0]]] > 1
                else own
            )
            if len(wanted):
                must_place[unit[wanted[0]]] = True
                is_barred[np.setdiff1d(np.flatnonzero(unit == unit[wanted[0]]), wanted)] = True
                last_door = np.flatnonzero(np.isin(pools.arc_edge, wanted))[-1:]
                np.maximum.at(
                    floor, judging(pools, pools.arc_pool[last_door])[1], pools.arc_rank[last_door].max(initial=0)
                )
        self.network, self._source = network_of(model, pools, quest.guide, Rules(unit, is_barred, must_place, floor))
        self._judged_by = np.repeat(np.arange(len(pools.parent), dtype=np.int32), np.diff(self.network.judged_start))
        self.placement = self.network.arc_start[1:] - 1  # by unit, an arc of the network
        taken = ints(np.flatnonzero(np.isin(self._source, arcs)))
        self.placement[self.network.arc_worker[taken]] = taken

    def pool_arcs(self, placement: IntArray) -> IntArray:
        arcs = self._source[placement]
        return np.sort(arcs[arcs >= 0])

    def cost(self, placement: IntArray) -> tuple[int, int]:
        return int((self.network.arc_edge[placement] < 0).sum()), int(self.network.arc_cost[placement].sum())

    def _is_full(self, placement: IntArray) -> Mask:
        network, pools = self.network, self.network.arc_pool[placement]
        load = np.zeros(len(network.parent), np.int64)
        while len(pools := pools[pools != self.pools.sink]):
            load += np.bincount(pools, minlength=len(load))
            pools = network.parent[pools]
        return np.append(load[:-1] >= network.capacity[:-1], False)

    def laxest_cutoffs(self, placement: IntArray) -> IntArray:
        """Each refusal is laid to the innermost full pool on its way."""
        network, is_full = self.network, self._is_full(placement)
        held = placement[network.arc_worker]
        is_same = network.arc_edge == network.arc_edge[held]
        wanted = np.flatnonzero(
            np.where(is_same, network.arc_step < network.arc_step[held], network.arc_tie < network.arc_tie[held])
        )
        pools = network.arc_pool[wanted]
        while (goes_on := ~is_full[pools] & network.gated[pools]).any():
            pools[goes_on] = network.parent[pools[goes_on]]
        cutoffs = np.full(len(is_full), OPEN, np.int32)
        np.minimum.at(cutoffs, pools, network.arc_rank[wanted])
        # Whoever holds one reserve and could move to another passes the first one's demands on.
        others = np.flatnonzero(is_same & (network.arc_step == network.arc_step[held]) & (network.arc_edge >= 0))
        sources, targets = network.arc_pool[held[others]], network.arc_pool[others]
        while (cutoffs[sources] < cutoffs[targets]).any():
            np.minimum.at(cutoffs, targets, cutoffs[sources])
        return np.where(is_full, cutoffs, np.int32(OPEN))

    def _options(self, cutoffs: IntArray) -> IntArray:
        """As in `Placement.refresh`."""
        network = self.network
        cutoff = np.full(len(network.arc_pool), OPEN, np.int32)
        np.minimum.at(cutoff, network.judged, cutoffs[self._judged_by])
        is_new_edge = (np.diff(network.arc_edge, prepend=-2) != 0) | (network.arc_edge < 0)

        def over_runs(combine: np.ufunc, values: NDArray[Any], is_first: Mask) -> NDArray[Any]:
            return np.asarray(combine.reduceat(values, np.flatnonzero(is_first))[np.cumsum(is_first) - 1])

        is_open = network.arc_rank <= cutoff
        is_open &= cutoff == over_runs(np.maximum, cutoff, is_new_edge | (np.diff(network.arc_step, prepend=0) != 0))
        is_demanded = is_open & (network.arc_rank < cutoff)
        for values, is_first in (
            (network.arc_step, is_new_edge),
            (network.arc_tie, np.diff(network.arc_worker, prepend=-1) != 0),
        ):
            is_open &= values <= over_runs(np.minimum, np.where(is_demanded, values, OPEN), is_first)
        return ints(np.flatnonzero(is_open & ~network.arc_barred))

    def best_under(self, cutoffs: IntArray) -> IntArray | None:
        network, options = self.network, self._options(cutoffs)
        costs = network.arc_cost[options]
        costs += (network.arc_edge[options] < 0) * (int(costs.max(initial=0)) + 1) * len(cutoffs)
        pools = self.pools._replace(capacity=network.capacity)
        units = np.ones(len(self.placement), np.int32)
        graph = pool_graph(pools, network.arc_worker[options], network.arc_pool[options], units, cutoffs != OPEN)
        flow = cheapest_flow(graph, costs)
        return None if flow is None else options[flow[: len(options)] > 0]


def ratchet(quest: Quest, layout: Layout, most_rounds: float) -> bool:
    """Move to the best placement under the laxest cutoffs, again and again. True if that ended by itself."""
    start, rounds = layout.placement, 0
    try:
        while rounds < most_rounds:
            quest.note(f"exchanging places, round {(rounds := rounds + 1):,}")
            found = layout.best_under(layout.laxest_cutoffs(layout.placement))
            if found is None or layout.cost(found) >= layout.cost(layout.placement):
                return found is not None
            layout.placement = found
        return False
    finally:
        if layout.placement is not start:
            quest.offer_arcs(layout.pool_arcs(layout.placement))
