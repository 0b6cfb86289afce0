"""Each firm's waiting list: those who would rather be there, in the firm's own order."""

from collections import Counter
from itertools import chain

import numpy as np

from .._core.closing import Minimums
from .._core.listings import ints
from .._core.outcome import Outcome
from .._engine.graph import group_by
from .._engine.instance import IntArray
from .choices import firm_choice, strict_order
from .rounds import wished_for


def waiting_edges(outcome: Outcome) -> tuple[IntArray, IntArray]:
    """Firm by firm; and each one's position, from 1, among those who wait for the same terms there."""
    model, draw, minimums = outcome.model, outcome.draw, Minimums(outcome.model)
    is_waiting = wished_for(outcome) & ~minimums.edges_of(minimums.closed_in(outcome.edges))
    ranked = strict_order(draw, model.priorities.keyed(ints(np.flatnonzero(is_waiting))), is_own=False)
    start, order = group_by(model.edges.firm[ranked], len(model.firms))
    ranked = ranked[order]
    for firm, stages in model.stages.items():
        own = ranked[start[firm] : start[firm + 1]]
        if len(own) and (any(stage.order for stage in stages) or all(stage.favor for stage in stages)):
            own[:] = list(dict.fromkeys(chain(*firm_choice(draw, firm, own).lists, own.tolist())))
    if model.edges.terms is None:
        return ranked, ints(np.arange(1, len(ranked) + 1) - start[model.edges.firm[ranked]])
    ranked = ranked[np.lexsort((model.edges.terms[ranked], model.edges.firm[ranked]))]
    counts, positions = Counter[tuple[int, int]](), []
    for place in map(model.place_of, ranked.tolist()):
        counts[place] += 1
        positions.append(counts[place])
    return ranked, ints(positions)
