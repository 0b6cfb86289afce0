"""§2: a market as a graph, with a linear order at each worker and a choice function at each firm."""

from collections.abc import Iterable
from typing import TypeAlias

from .._api.market import Market, require_market
from .._audit.choices import FirmChoice, WorkerChoice
from .._audit.stability import faults, find_edges
from .._core.errors import MarketError
from .._core.names import Name, Pair
from .._core.pairs import show_pair

EdgeSet: TypeAlias = frozenset[Pair]


class Graph:
    """Ties are broken by the market's draw."""

    def __init__(self, market: Market, allow_sequential: bool = False) -> None:
        self.market = require_market(market)
        model, draw = market._model, market._draw
        if model.seats and not allow_sequential:
            raise MarketError(
                f"{model.workers.describe(min(model.seats))} is sequential. "
                "Use paper.sequential_reduction(market).market."
            )
        self.edges = market.pairs
        self._numbers = {edge: number for number, edge in enumerate(self.edges)}
        self._firms = {name: FirmChoice(draw, firm) for firm, name in enumerate(model.firms)}
        self.stages: dict[Name, list[tuple[list[Pair], int]]] = {}
        for worker, name in enumerate(model.workers):
            choice = WorkerChoice(draw, worker)
            self.stages[name] = [
                ([self.edges[edge] for edge in order], stage.limits.capacity)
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
        edges, strays = find_edges(self.market, matching)
        blocking, dropped = (self.market._model.pairs(own) for own in faults(self.market._draw, edges, favour=False))
        for pair in [*strays, *dropped, *blocking]:
            fault = "blocks it" if pair in blocking else "is not acceptable to both"
            raise MarketError(
                f"the matching is not stable: {show_pair(pair)} {fault}. Start from paper.worker_optimal(market)."
            )
        return frozenset(self.market._model.pairs(edges))
