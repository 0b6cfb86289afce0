"""§4 and §5.1: routes, and the Hasse diagram by one route for each rotation."""

import random

from .._api.market import Market, draw_of
from .._core.errors import MarketError
from .._paper.graph import EdgeSet, Graph
from .._paper.walk import Rotation, Walk
from ._initial import worker_optimal


def full_route(market: Market, seed: int | None = None) -> list[tuple[Rotation, EdgeSet]]:
    """From X^min to X^max: each rotation, with the matching it leads to. A seed picks a route at random."""
    walk, generator = Walk(Graph(draw_of(market)), worker_optimal(market)), random.Random(seed)
    steps = []
    while exposed := walk.rotations():
        rotation = exposed[0] if seed is None else generator.choice(exposed)
        walk.apply([rotation])
        steps.append((rotation, walk.matching))
    return steps


def _successors(graph: Graph, start: EdgeSet, rotation: Rotation) -> list[Rotation]:
    walk = Walk(graph, start)
    # Exposed rotations commute (4.2), so all but the one held back are applied together.
    while others := [other for other in walk.rotations() if other != rotation]:
        walk.apply(others)
    if not (held_back := walk.rotations()):
        raise MarketError("that is not a rotation of this market. Take one from paper.full_route(market).")
    walk.apply(held_back)
    return walk.rotations()


def immediate_successors(market: Market, rotation: Rotation) -> list[Rotation]:
    """Go as far as possible without the rotation, apply it, and see what that exposes (Lemma 5.1)."""
    return _successors(Graph(draw_of(market)), worker_optimal(market), rotation)


def hasse_diagram(market: Market) -> dict[Rotation, list[Rotation]]:
    """H: every rotation, in route order, with those that it immediately precedes."""
    graph, start = Graph(draw_of(market)), worker_optimal(market)
    return {rotation: _successors(graph, start, rotation) for rotation, _ in full_route(market)}
