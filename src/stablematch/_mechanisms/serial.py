"""Serial dictatorship: each worker in turn takes the best that still has room."""

import numpy as np

from .._core.draw import Draw
from .._core.listings import ints
from .._core.mechanism_names import SERIAL
from .._core.outcome import Outcome
from .._engine.graph import strong_components
from .._engine.instance import IntArray
from .._lattice.request import Request
from .._lattice.running import Run
from .._lattice.space import Space
from .standing import Standing, whole_lists
from .support import refuse, require_rankings_and_caps

BY_MERIT = "by the order of merit that all rankings share"
_SAMPLE_ROWS = 30_000  # differing rankings nearly always show in the first few lists


def _merged(draw: Draw, standing: Standing) -> IntArray | None:
    """By place in the lottery, a level that every list agrees with; None if they disagree."""
    rows = standing.select(standing.best_first(draw))
    is_next, is_tie = rows.list[1:] == rows.list[:-1], rows.rank[1:] == rows.rank[:-1]
    nodes = draw.lottery_places[rows.worker]
    is_step = is_next & ~is_tie & (nodes[1:] != nodes[:-1])
    has_order = np.zeros(int(rows.list.max(initial=0)) + 1, np.bool_)
    has_order[rows.list[1:][is_step]] = True
    has_view = has_order[rows.list] | draw.model.priorities.is_given[rows.firm]
    # Where a firm has no ranking, the order among its applicants must be known from one list that has everyone.
    if not has_view.all() and np.bincount(rows.list[has_view]).max(initial=0) < len(draw.model.workers):
        return None
    is_tie &= is_next & has_view[1:]
    ahead, behind = nodes[:-1], nodes[1:]
    tails, heads = [ahead[is_step | is_tie], behind[is_tie]], [behind[is_step | is_tie], ahead[is_tie]]
    level = strong_components(np.concatenate(tails), np.concatenate(heads), len(draw.model.workers))
    return None if (level[ahead[is_step]] == level[behind[is_step]]).any() else level if is_step.any() else level * 0


def turn_order(draw: Draw) -> tuple[IntArray, str]:
    """The workers; and words that complete "turns went ..."."""
    standing = whole_lists(draw, is_refined=False)
    share = _SAMPLE_ROWS / max(1, len(standing.list))
    sample = ints(np.flatnonzero(standing.list <= share * standing.list.max(initial=0)))
    is_sampled = share < 1 and draw.model.priorities.is_given.all()
    level = None if is_sampled and _merged(draw, standing.select(sample)) is None else _merged(draw, standing)
    drawn = "in the order written" if draw.method == "order" else f"by the lottery (seed {draw.seed})"
    if level is None or not level.any():
        return draw.lottery_order, drawn
    words = BY_MERIT + f", and ties {drawn}" * draw.model.has_ties
    return draw.lottery_order[np.argsort(level, kind="stable")], words


def serial_dictatorship(draw: Draw, request: Request, space: Space | None) -> Outcome:
    model = draw.model
    require_rankings_and_caps(model, request)
    if draw.method == "per-firm":
        refuse(request, "a lottery at each firm, as it needs one order", "serial with --ties lottery")
    run, (workers, words), stages = Run(draw), turn_order(draw), len(model.terms) if model.has_periods else 1
    turns = run.turns()
    turns.choose(ints((workers[:, None] * stages + np.arange(stages)).reshape(-1)))
    return Outcome(draw, np.sort(run.edges_of(turns.won())), SERIAL, remarks=(f"Turns went {words}.",))
