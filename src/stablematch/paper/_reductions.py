"""Two ways to a simpler market: the six-cycle gadget of Remark 1, and the copies of §8."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._api.market import Market
from .._core.errors import MarketError, quote
from .._core.names import Contract, Name, Pair
from .._rules.rules import Oracle, Ranking
from ._active import Rotation
from ._graph import EdgeSet, Graph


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

    _stages: Mapping[Name, list[tuple[Name, list[Pair], int]]]

    def delta(self, rotation: Any) -> EdgeSet:
        """Δ: the edges that the rotation only moves from one of a worker's seats to another."""
        return self.project(rotation.add) & self.project(rotation.drop)

    def lift(self, matching: Iterable[Pair]) -> EdgeSet:
        """The inverse of `project` on stable matchings: each stage takes its pick of the worker's edges."""
        left, lifted = set(map(tuple, matching)), []
        for name, order, quota in (stage for stages in self._stages.values() for stage in stages):
            taken = [edge for edge in order if edge in left][:quota]
            left.difference_update(taken)
            lifted += [(name, *edge[1:]) for edge in taken]
        return frozenset(lifted)


def _entry(edge: Pair, side: int) -> Any:
    return edge[side] if len(edge) == 2 else Contract(edge[side], edge[2])


def _fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def _standing_in(graph: Graph, firm: Name, origin: Mapping[Any, Pair]) -> Oracle:
    """The firm's choice among stand-ins for its edges. Of several for one edge, the first in `origin` is kept."""

    def choose(offered: frozenset[Any]) -> list[Any]:
        first: dict[Pair, Any] = {}
        for entry in origin:
            if entry in offered:
                first.setdefault(origin[entry], entry)
        return [first[edge] for edge in graph.choose(firm, first)]

    return Oracle(choose)


def sequential_reduction(market: Market) -> Reduction:
    """Give each stage of a sequential worker `w` a worker of its own, called "w#1", "w#2" and so on."""
    graph = Graph(market, allow_sequential=True)
    taken = set(map(str, graph.stages))
    stages = {
        worker: [
            (_fresh(f"{worker}#{number}", taken) if len(own) > 1 else worker, *stage)
            for number, stage in enumerate(own, 1)
        ]
        for worker, own in graph.stages.items()
    }
    copies = [stage for own in stages.values() for stage in own]
    origin = {(name, *edge[1:]): edge for name, order, _ in copies for edge in order}
    workers = {name: Ranking([_entry(edge, 1) for edge in order], quota) for name, order, quota in copies}
    seen_by: dict[Name, dict[Any, Pair]] = {firm: {} for firm in market.firms}
    for copy, edge in origin.items():
        seen_by[edge[1]][_entry(copy, 0)] = edge
    return Reduction(
        Market(workers, {firm: _standing_in(graph, firm, own) for firm, own in seen_by.items()}), origin, stages
    )


def six_cycle_gadget(market: Market, edges: Iterable[Pair] | None = None) -> Gadget:
    """Replace each of `edges`, by default those with a parallel edge, by a ring of six new agents.

    The ring's own rotation need not be maximal, whatever Remark 2 says. To recover the market's
    poset, take the transitive closure first, and only then drop the rotations that project to nothing.
    """
    graph = Graph(market)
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
            seen_by_worker[edge], seen_by[edge[1]][_entry(edge, 0)], origin[edge] = _entry(edge, 1), edge, edge
            continue
        # Each member of the ring likes the one before it best; v1 and v4 put the old ends second.
        v1, v2, v3, v4, v5, v6 = (_fresh(f"{'-'.join(map(str, edge))}:v{number}", taken) for number in range(1, 7))
        firms |= {v1: [v6, edge[0], v2], v3: [v2, v4], v5: [v4, v6]}
        workers |= {v2: [v1, v3], v4: [v3, edge[1], v5], v6: [v5, v1]}
        seen_by_worker[edge], seen_by[edge[1]][v4], origin[edge[0], v1] = v1, edge, edge
    old_workers = {
        worker: Ranking([seen_by_worker[edge] for edge in order], graph.quota[worker])
        for worker, order in graph.order.items()
    }
    old_firms = {firm: _standing_in(graph, firm, own) for firm, own in seen_by.items()}
    return Gadget(Market(old_workers | workers, old_firms | firms), origin)
