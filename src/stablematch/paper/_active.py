"""§3 and §7: from a stable matching to the rotations that it exposes."""

from collections.abc import Iterable

from .._api.market import Market, draw_of
from .._core.errors import MarketError
from .._core.names import Name, Pair
from .._paper.graph import EdgeSet, Graph
from .._paper.walk import ActiveGraph, Rotation, Tandem, Walk, cleaned, cycles


def admissible_graph(market: Market, matching: Iterable[Pair]) -> ActiveGraph:
    """D(X), before cleaning."""
    graph = Graph(draw_of(market))
    return Walk(graph, graph.stable(matching)).admissible_graph()


def admissible_edges(market: Market, matching: Iterable[Pair]) -> dict[Name, Pair]:
    """For each fully filled worker, its best edge below those it holds that the firm would take (3.1)."""
    return admissible_graph(market, matching).admissible


def tandems(market: Market, matching: Iterable[Pair]) -> list[Tandem]:
    """Each admissible edge that would displace another, with that other (3.2)."""
    return admissible_graph(market, matching).tandems


def cleaning_procedure(market: Market, matching: Iterable[Pair]) -> list[ActiveGraph]:
    """D(X), then what is left after each round of removing the workers that no tandem leads to."""
    return cleaned(admissible_graph(market, matching))


def active_graph(market: Market, matching: Iterable[Pair]) -> ActiveGraph:
    """Γ(X): what the cleaning leaves, which is a union of cycles."""
    return cleaning_procedure(market, matching)[-1]


def rotations(market: Market, matching: Iterable[Pair]) -> list[Rotation]:
    """The cycles of Γ(X)."""
    return cycles(active_graph(market, matching))


def apply_rotation(matching: Iterable[Pair], rotation: Rotation) -> EdgeSet:
    """Stable again if the matching exposes the rotation (Proposition 3.1)."""
    edges = frozenset(map(tuple, matching))
    if not rotation.drop <= edges:
        raise MarketError(
            "the rotation drops pairs that the matching does not have. Take it from paper.rotations(market, matching)."
        )
    return (edges - rotation.drop) | rotation.add
