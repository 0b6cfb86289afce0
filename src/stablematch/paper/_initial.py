"""§5.2: the worker-optimal matching."""

from typing import NamedTuple

from .._api.market import Market, draw_of
from .._paper.graph import EdgeSet, Graph


class Iteration(NamedTuple):
    """The paper's (B, X, Y)."""

    available: EdgeSet
    proposed: EdgeSet
    kept: EdgeSet


def iterations(market: Market) -> list[Iteration]:
    """Workers pick from what is available, firms pick from that, and the refused edges are struck out.

    In the last iteration nothing is refused.
    """
    graph = Graph(draw_of(market))
    available = frozenset(graph.edges)
    steps = []
    while True:
        proposed = frozenset(
            edge
            for worker, order in graph.order.items()
            for edge in [edge for edge in order if edge in available][: graph.quota[worker]]
        )
        kept = frozenset(
            edge for firm, offered in graph.by_firm(proposed).items() for edge in graph.choose(firm, offered)
        )
        steps.append(Iteration(available, proposed, kept))
        if kept == proposed:
            return steps
        available -= proposed - kept


def worker_optimal(market: Market) -> EdgeSet:
    """X^min."""
    return iterations(market)[-1].kept
