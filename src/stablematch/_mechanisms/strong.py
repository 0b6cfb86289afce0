"""The workers' best strongly stable or super-stable matching, by the methods of Irving, Manlove and Scott.

Every worker proposes to its whole best tie, and firms strike out applicants whom no such matching can
give them. What is left is the answer if there is one, which the definition then decides.
"""

from dataclasses import replace

import numpy as np

from .. import _progress
from .._audit.strength import require_rankings, strict_faults
from .._audit.verdict import in_favour
from .._core.costs import cost_tables
from .._core.draw import Draw
from .._core.errors import InfeasibleError, MarketError
from .._core.listings import ints
from .._core.mechanism_names import STRONG
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.instance import IntArray
from .._lattice.request import Request
from .._lattice.space import Space
from .._search.bounds import Side
from .._search.canonical import Canonical


class _Proposals:
    def __init__(self, model: Model) -> None:
        self.model, edges = model, model.edges
        self.limit = np.where(model.capacity > 0, np.iinfo(np.int32).max, 0)  # by firm: the worst key not struck out
        self._alive = edges.all()[model.quota[edges.worker] > 0]

    def settle(self, strike_ties: bool) -> IntArray:
        """Propose until nobody is struck out. With `strike_ties`, a tie that does not fit goes whole."""
        model, edges, key = self.model, self.model.edges, self.model.priorities.key
        while True:
            self._alive = alive = self._alive[key[self._alive] <= self.limit[edges.firm[self._alive]]]
            _progress.note(f"proposing: {len(alive):,} pairs left")
            ranks, is_first = edges.worker_ranks(alive), np.diff(edges.worker[alive], prepend=-1) != 0
            made = alive[ranks == ranks[is_first][np.cumsum(is_first) - 1]]
            side = Side(edges.firm, key, model.capacity)
            last = side.last_ranks(made)
            is_crowded = (side.last_ranks(made, 1) == last) & (last < np.iinfo(np.int32).max)
            self.limit = np.minimum(self.limit, last - (is_crowded & strike_ties))
            if (key[made] <= self.limit[edges.firm[made]]).all():
                return ints(made)


def _strong(model: Model) -> IntArray:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    proposals, edges, firms = _Proposals(model), model.edges, len(model.firms)
    while True:
        made = proposals.settle(strike_ties=False)
        firm = edges.firm[made]
        is_crowded = np.bincount(firm, minlength=firms) > model.capacity
        bound = made[~is_crowded[firm] | (model.priorities.key[made] < proposals.limit[firm])]
        # The others stand in a crowded firm's last tie, and must share the seats that are left.
        loose = made[~np.isin(edges.worker[made], edges.worker[bound])]
        if not len(loose):
            return bound
        workers, room = np.unique(edges.worker[loose]), model.capacity - np.bincount(edges.firm[bound], minlength=firms)
        source, sink = firms + len(model.workers), firms + len(model.workers) + 1
        solver = SimpleMaxFlow()
        arcs = solver.add_arcs_with_capacity(edges.worker[loose] + firms, edges.firm[loose], np.full(len(loose), 2))
        solver.add_arcs_with_capacity(np.full(len(workers), source), workers + firms, np.ones(len(workers), np.int64))
        solver.add_arcs_with_capacity(np.arange(firms), np.full(firms, sink), room)
        solver.solve(source, sink)
        if solver.optimal_flow() == len(workers):
            return np.union1d(bound, loose[solver.flows(arcs) > 0])
        overrun = [node for node in solver.get_source_side_min_cut() if node < firms]
        proposals.limit[overrun] -= 1


def strictly_stable(draw: Draw, request: Request, space: Space | None) -> Outcome:
    stability = request.mechanism
    require_rankings(draw.model, stability, single_places=True)
    if not request.is_plain:
        raise MarketError(
            f"--stability {stability} gives the workers' best, and takes no other objective or constraint. "
            "Leave those out."
        )
    cost_tables(draw.model, request.costs)
    canonical = Canonical(draw)
    model = canonical.draw.model
    edges = _strong(model) if stability == STRONG else _Proposals(model).settle(strike_ties=True)
    name = "strongly stable" if stability == STRONG else "super-stable"
    if len(strict_faults(model, edges, stability).edges):
        raise InfeasibleError(f"this market has no {name} matching. Leave out --stability for a weakly stable one.")
    favoured = canonical.draw.led(in_favour(canonical.draw, model.edges.mask(edges)))
    outcome = canonical.restored(Outcome(favoured, edges), STRONG)
    return replace(
        outcome,
        draw=outcome.draw if stability == STRONG and model.has_ties else draw,  # a super-stable one suits every draw
        mechanism=stability,
        objective="workers",
        leaning=f"the workers: no {name} matching is better for any of them",
        remarks=(f"The matching is {name}.",),
    )
