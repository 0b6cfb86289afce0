"""§2: a market as a graph, with a linear order at each worker and a choice function at each firm."""

from collections.abc import Iterable
from typing import TypeAlias

from .._audit.choices import firm_choice, worker_choice
from .._audit.stability import first_fault
from .._core.draw import Draw
from .._core.errors import MarketError
from .._core.names import Name, Pair
from .._core.pairs import find_edges

EdgeSet: TypeAlias = frozenset[Pair]


class Graph:
    """Ties are broken by the market's draw."""

    def __init__(self, draw: Draw, allow_sequential: bool = False) -> None:
        self.draw, model = draw, draw.model
        model.require_lattice("the paper's method")
        if model.worker_stages and not allow_sequential:
            raise MarketError(
                f"{model.workers.describe(min(model.worker_stages))} is sequential. "
                "Use paper.sequential_reduction(market).market."
            )
        self.edges = model.pairs(model.edges.all())
        self._numbers = {edge: number for number, edge in enumerate(self.edges)}
        self._firms = {name: firm_choice(draw, firm) for firm, name in enumerate(model.firms)}
        self.stages: dict[Name, list[tuple[list[Pair], int]]] = {}
        for worker, name in enumerate(model.workers):
            choice = worker_choice(draw, worker)
            self.stages[name] = [
                ([self.edges[edge] for edge in order], stage.selector.capacity)
                for order, stage in zip(choice.lists, choice.stages, strict=True)
            ]
        self.order = {worker: stages[0][0] for worker, stages in self.stages.items()}
        self.quota = {worker: stages[0][1] for worker, stages in self.stages.items()}

    def choose(self, firm: Name, offered: Iterable[Pair]) -> EdgeSet:
        return frozenset(self.edges[edge] for edge in self._firms[firm](self._numbers[edge] for edge in offered))

    def by_firm(self, edges: Iterable[Pair]) -> dict[Name, set[Pair]]:
        held: dict[Name, set[Pair]] = {firm: set() for firm in self._firms}
        for edge in edges:
            held[edge[1]].add(edge)
        return held

    def stable(self, matching: object) -> EdgeSet:
        edges, strays = find_edges(self.draw.model, matching)
        if reason := first_fault(self.draw, edges, strays):
            raise MarketError(f"the matching is not stable: {reason}. Start from paper.worker_optimal(market).")
        return frozenset(self.draw.model.pairs(edges))
