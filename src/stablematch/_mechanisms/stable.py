"""The best stable matching under the draw."""

from .._core.costs import cost_tables
from .._core.draw import Draw
from .._core.mechanism_names import STABLE
from .._core.outcome import Outcome
from .._lattice.request import Request
from .._lattice.running import Run
from .._lattice.space import LEANINGS, Space


def best_stable(draw: Draw, request: Request, space: Space | None) -> Outcome:
    if request.is_plain and space is None:
        cost_tables(draw.model, request.costs)  # bad costs are refused here too
        return Outcome(draw, Run(draw).worker_optimal(), STABLE, "workers", leaning=LEANINGS["workers"])
    return (space or Space.of(draw)).solve(request)
