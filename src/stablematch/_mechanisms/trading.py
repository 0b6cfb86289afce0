"""Top trading cycles: workers point to firms with room, firms to the best worker left, and each cycle trades."""

import numpy as np

from .._core.draw import Draw
from .._core.errors import LimitError
from .._core.listings import ints
from .._core.mechanism_names import TTC
from .._core.outcome import Outcome
from .._engine.instance import IntArray
from .._lattice.request import Request
from .._lattice.running import Run
from .._lattice.space import Space
from .standing import Standing, whole_lists
from .support import refuse, require_rankings_and_caps, require_single_places

MOST_DRAWN = 50_000_000  # workers, times firms that rank nobody and have a lottery of their own


def _with_own_lotteries(draw: Draw, standing: Standing, firms: IntArray) -> Standing:
    count = len(draw.model.workers)
    if count * len(firms) > MOST_DRAWN:
        raise LimitError(
            f"a lottery of {count:,} workers at each of {len(firms):,} firms is past the limit of {MOST_DRAWN:,} "
            "numbers for --mechanism ttc. Use --ties lottery."
        )
    firm, worker = np.repeat(firms, count), np.tile(np.arange(count, dtype=np.int32), len(firms))
    return Standing(*map(np.concatenate, zip(standing, (firm, np.ones_like(firm), worker, firm), strict=True)))


def top_trading_cycles(draw: Draw, request: Request, space: Space | None) -> Outcome:
    """A firm without a ranking has everyone in its list, in the order of the lottery."""
    model, firms = draw.model, len(draw.model.firms)
    require_rankings_and_caps(model, request)
    require_single_places(model, request)
    if model.has_periods:
        refuse(request, "periods", "stable, eadam, boston or serial")
    for firm in (firm for firm, (stage,) in model.stages.items() if stage.only or stage.order):
        refuse(request, f"a stage with only or its own list, as at {model.firms.describe(firm)}", "stable or eadam")
    standing, list_of, is_given = whole_lists(draw), np.arange(firms, dtype=np.int32), model.priorities.is_given
    if not is_given.all():
        standing = standing.select(ints(np.flatnonzero(is_given[standing.firm])))
        if draw.method == "per-firm":
            standing = _with_own_lotteries(draw, standing, list_of[~is_given])
        else:
            list_of[~is_given] = firms
    listed = np.concatenate([standing.workers_best_first(draw), draw.lottery_order])
    start = ints(np.append(0, np.cumsum(np.bincount(standing.list, minlength=firms))))
    run = Run(draw)
    turns = run.turns()
    turns.trade(list_of, start, listed)
    return Outcome(draw, np.sort(run.edges_of(turns.won())), TTC)
