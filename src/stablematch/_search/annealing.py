"""Run annealers side by side. Their number and their work do not depend on the machine, so neither does the result."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from .._engine.annealer import Annealer
from .._engine.instance import Network
from .._engine.lottery import mixed
from .cutoffs import Layout
from .quest import Quest

_SLICE = 40_000_000  # of work, about a tenth of a second: how often the clock and Ctrl-C are heeded
_FINE = 256  # costs are scaled, so that a temperature can be a fraction of one

# For each part of the work: the temperature, in 256ths of a step down a list, and the moves in a hundred that tighten.
_SCHEDULE = tuple(
    zip((1024, 896, 768, 640, 544, 464, 400, 336, 288, 240, 208, 176, 144, 112, 80, 48), range(62, 30, -2), strict=True)
)
# Tight cutoffs free workers from their best ties. That finds the last places, at a price in the objective.
_FIERCE = 18  # more moves that tighten, in every chain after the first two


def _step(network: Network) -> int:
    """The usual difference in cost between a unit's neighbouring options."""
    is_neighbour = (network.arc_edge[1:] >= 0) & (network.arc_edge[:-1] >= 0)
    differences = np.abs(np.diff(network.arc_cost))[is_neighbour]
    return max(1, int(differences.sum()) // max(1, int(np.count_nonzero(differences))))


def anneal(quest: Quest, layout: Layout, work: int, chains: int, turn: int = 0) -> None:
    """Each chain gets `work`."""
    network = replace(layout.network, arc_cost=layout.network.arc_cost * _FINE)
    step, cutoffs = max(_FINE, _step(network)), layout.laxest_cutoffs(layout.placement)
    seeds = mixed(np.arange(chains, dtype=np.uint64) + np.uint64(turn * chains), quest.draw.seed).tolist()
    annealers = [Annealer(network, cutoffs, seed) for seed in seeds]
    slices, offered = max(len(_SCHEDULE), work // _SLICE), (layout.cost(layout.placement)[0] + 1, 0)
    has_started: list[bool | None] = [None] * chains
    move_work = 100_000 + 100 * len(network.arc_pool)

    def advance(chain: int, number: int) -> None:
        if has_started[chain] is None:
            has_started[chain] = annealers[chain].start(work // slices)
        elif has_started[chain]:
            heat, tightening = _SCHEDULE[number * len(_SCHEDULE) // slices]
            annealers[chain].anneal(work // slices, move_work, step * heat // 256, tightening + _FIERCE * (chain >= 2))

    def offer(most_unplaced: float) -> None:
        nonlocal offered
        for annealer in annealers:
            found = annealer.best_unplaced, annealer.best_cost
            if 0 <= found[0] <= most_unplaced and (found < offered or quest.best is None):
                offered = found
                quest.offer_arcs(layout.pool_arcs(annealer.best()))

    try:
        with ThreadPoolExecutor(min(chains, os.cpu_count() or 1)) as threads:
            for number in range(slices):
                quest.note(f"searching, {100 * number // slices}%")
                if work > _SLICE:
                    list(threads.map(advance, range(chains), [number] * chains))
                else:
                    list(map(advance, range(chains), [number] * chains))
                # Only a placement that reaches the bound can end the search; others are looked at now and then.
                offer(math.inf if work > _SLICE and number % 8 == 0 else len(layout.placement) - quest.placed_bound)
                if quest.is_done:
                    break
    finally:
        offer(math.inf)
