"""Two ways to a simpler market: the six-cycle gadget of Remark 1, and the copies of §8."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._api.market import Market, draw_of, market_of
from .._core.errors import MarketError, quote
from .._core.names import Name, Pair
from .._paper.copies import StagesOf, copy_workers, entry_of, fresh, lift, standing_in
from .._paper.graph import EdgeSet, Graph
from .._paper.walk import Rotation
from .._rules.ranking import Ranking


@dataclass(frozen=True)
class Gadget:
    """A derived `market`, and the original edge that each of its edges stands for, if any."""

    market: Market
    origin: Mapping[Pair, Pair]

    def project(self, edges: Iterable[Pair]) -> EdgeSet:
        """The paper's π."""
        return frozenset(self.origin[edge] for edge in map(tuple, edges) if edge in self.origin)

    def project_rotation(self, rotation: Any) -> Rotation:
        """The rotation in the original market. A gadget's own rotation comes out empty."""
        add, drop = self.project(rotation.add), self.project(rotation.drop)
        return Rotation(add - drop, drop - add)


@dataclass(frozen=True)
class Reduction(Gadget):
    """A market with a copy of each worker for each of its stages."""

    _stages: StagesOf

    def delta(self, rotation: Any) -> EdgeSet:
        """Δ: the edges that the rotation only moves from one of a worker's seats to another."""
        return self.project(rotation.add) & self.project(rotation.drop)

    def lift(self, matching: Iterable[Pair]) -> EdgeSet:
        """The inverse of `project` on stable matchings: each stage takes its pick of the worker's edges."""
        return lift(self._stages, matching)


def sequential_reduction(market: Market) -> Reduction:
    """Give each stage of a sequential worker `w` a worker of its own, called "w#1", "w#2" and so on."""
    draw, origin, stages = copy_workers(Graph(draw_of(market), allow_sequential=True))
    return Reduction(market_of(draw), origin, stages)


def six_cycle_gadget(market: Market, edges: Iterable[Pair] | None = None) -> Gadget:
    """Replace each of `edges`, by default those with a parallel edge, by a ring of six new agents.

    The ring's own rotation need not be maximal, whatever Remark 2 says. To recover the market's
    poset, take the transitive closure first, and only then drop the rotations that project to nothing.
    """
    graph = Graph(draw_of(market))
    multiplicity = Counter(edge[:2] for edge in graph.edges)
    replaced = {edge for edge in graph.edges if multiplicity[edge[:2]] > 1} if edges is None else set(map(tuple, edges))
    for edge in replaced.difference(graph.edges):
        raise MarketError(f"{quote(edge)} is not an edge of the market. Take edges from market.pairs.")
    taken = set(map(str, [*market.workers, *market.firms]))
    workers: dict[Name, Any] = {}
    firms: dict[Name, Any] = {}
    seen_by_worker: dict[Pair, Any] = {}
    seen_by: dict[Name, dict[Any, Pair]] = {firm: {} for firm in market.firms}
    origin: dict[Pair, Pair] = {}
    for edge in graph.edges:
        if edge not in replaced:
            seen_by_worker[edge], seen_by[edge[1]][entry_of(edge, 0)], origin[edge] = entry_of(edge, 1), edge, edge
            continue
        # Each member of the ring likes the one before it best; v1 and v4 put the old ends second.
        v1, v2, v3, v4, v5, v6 = (fresh(f"{'-'.join(map(str, edge))}:v{number}", taken) for number in range(1, 7))
        firms |= {v1: [v6, edge[0], v2], v3: [v2, v4], v5: [v4, v6]}
        workers |= {v2: [v1, v3], v4: [v3, edge[1], v5], v6: [v5, v1]}
        seen_by_worker[edge], seen_by[edge[1]][v4], origin[edge[0], v1] = v1, edge, edge
    old_workers = {
        worker: Ranking([seen_by_worker[edge] for edge in order], graph.quota[worker])
        for worker, order in graph.order.items()
    }
    old_firms = {firm: standing_in(graph, firm, own) for firm, own in seen_by.items()}
    return Gadget(Market(old_workers | workers, old_firms | firms), origin)
