"""The one door to all mechanisms."""

from collections.abc import Callable

from .._core.draw import Draw
from .._core.outcome import STABLE, Outcome
from .._lattice.request import Request
from .._lattice.space import Space
from .stable import best_stable

# Each takes the draw, the request, and the draw's lattice if the caller has built it anyway.
MECHANISMS: dict[str, Callable[[Draw, Request, Space | None], Outcome]] = {
    STABLE: best_stable,
}


def decide(draw: Draw, request: Request, space: Space | None = None) -> Outcome:
    return MECHANISMS[request.mechanism](draw, request, space)
