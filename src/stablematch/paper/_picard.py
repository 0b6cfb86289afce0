"""§6: the cheapest stable matching, as a minimum cut."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._api.market import Market, draw_of
from .._core.costs import cost_tables, require_costs
from .._core.numbers import exact
from .._paper.graph import EdgeSet
from .._paper.walk import Rotation
from ._active import apply_rotation
from ._initial import worker_optimal
from ._poset import hasse_diagram

SOURCE, SINK = "s", "t"


@dataclass(frozen=True)
class PicardNetwork:
    """Each rotation's cost ζ, and the capacities of the arcs among the rotations, "s" and "t"."""

    weights: dict[Rotation, int | Fraction]
    capacities: dict[tuple[Hashable, Hashable], Any]

    def minimum_cut(self) -> frozenset[Rotation]:
        """The rotations on the side of "t", which are the least ideal of least weight."""
        spare: dict[Hashable, dict[Hashable, Any]] = defaultdict(lambda: defaultdict(int))  # by head, then tail
        for (tail, head), capacity in self.capacities.items():
            spare[head].update({tail: capacity})
        while True:
            # Shortest augmenting paths, sought backwards from the sink.
            onward: dict[Hashable, Hashable] = {SINK: SINK}
            reached: list[Hashable] = [SINK]
            for head in reached:
                for tail, room in spare[head].items():
                    if room and tail not in onward:
                        onward[tail] = head
                        reached.append(tail)
            if SOURCE not in onward:
                return frozenset(rotation for rotation in self.weights if rotation in onward)
            path: list[tuple[Hashable, Hashable]] = [(SOURCE, onward[SOURCE])]
            while path[-1][1] != SINK:
                path.append((path[-1][1], onward[path[-1][1]]))
            amount = min(spare[head][tail] for tail, head in path)
            for tail, head in path:
                if spare[head][tail] != math.inf:
                    spare[head][tail] -= amount
                spare[tail][head] += amount


def picard_network(market: Market, costs: object = None) -> PicardNetwork:
    """The source feeds each costly rotation, each gainful one feeds the sink, and the Hasse arcs cannot be cut."""
    hasse = hasse_diagram(market)
    table = require_costs(cost_tables(draw_of(market).model, costs), "Picard's network")[0]
    cost = dict(zip(market.pairs, map(exact, table), strict=True))
    weights = {
        rotation: sum(cost[edge] for edge in rotation.add) - sum(cost[edge] for edge in rotation.drop)
        for rotation in hasse
    }
    capacities: dict[tuple[Hashable, Hashable], Any] = {}
    for rotation, weight in weights.items():
        if weight:
            capacities[(SOURCE, rotation) if weight > 0 else (rotation, SINK)] = abs(weight)
        capacities.update({(rotation, successor): math.inf for successor in hasse[rotation]})
    return PicardNetwork(weights, capacities)


def minimum_cost_matching(market: Market, costs: object = None) -> EdgeSet:
    """The workers' best among the stable matchings of least cost."""
    network = picard_network(market, costs)
    ideal, matching = network.minimum_cut(), worker_optimal(market)
    for rotation in network.weights:
        if rotation in ideal:
            matching = apply_rotation(matching, rotation)
    return matching
