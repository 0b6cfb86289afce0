"""From the draw's result, a stable matching in which no worker is worse off."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from .._core.draw import Draw
from .._core.errors import MarketError, counted
from .._core.mechanism_names import IMPROVE
from .._core.outcome import Outcome
from .._lattice.choosing import objective_items
from .._lattice.objectives import RankSum
from .._lattice.request import Request
from .._lattice.space import Space
from .._search.canonical import Canonical
from .._search.cutoffs import ratchet
from .._search.plan import has_single_places, layout_of_best, run, search_tie_breaks, tidied
from .._search.quest import Quest
from .best_ties import require_searchable
from .stable import best_stable

_ANNEALING_SHARE = Fraction(1, 5)


def _exchange_to_the_end(quest: Quest) -> None:
    """For plain rankings. Any gain comes apart into cycles and chains of exchanges (Erdil and Ergin), each of which
    the laxest cutoffs allow. So if the best placement under those is no better, there is none.
    """
    layout = layout_of_best(quest)
    has_ended = ratchet(quest, layout, math.inf)
    assert quest.best is not None
    last = quest.pools.arc_edge[layout.pool_arcs(layout.placement)]
    quest.is_exhausted = has_ended and quest.best.key == quest.key(last)


def _better_off(before: Outcome, after: Outcome) -> int:
    """Nobody is worse off, so any change in the number of places or in the sum of ranks is a gain."""
    edges, workers = before.model.edges, len(before.model.workers)
    totals = [
        [np.bincount(own.workers, weights, workers) for weights in (None, edges.worker_ranks(own.edges))]
        for own in (before, after)
    ]
    return int(np.not_equal(totals[0], totals[1]).any(axis=0).sum())


def improved(draw: Draw, request: Request, space: Space | None) -> Outcome:
    deadline, model = require_searchable(request, "--improve"), draw.model
    if objective_items(request.objective) != ["workers"]:
        raise MarketError(
            "--improve serves the workers, and takes no other objective. Leave that out, or use --ties best."
        )
    drawn = best_stable(draw, replace(request, objective="workers"), space)
    if not model.has_ties:
        return drawn
    canonical = Canonical(draw)
    baseline = np.sort(canonical.new_edge[drawn.edges])
    quest = Quest(canonical.draw, [RankSum("workers", canonical.draw.model)], request, deadline, baseline)
    quest.consider(quest.draw, baseline)
    is_plain = has_single_places(model) and not model.stages and model.edges.terms is None and not drawn.conditions
    cut_short = run(quest, _exchange_to_the_end if is_plain else partial(search_tie_breaks, share=_ANNEALING_SHARE))
    best = tidied(quest)
    outcome = canonical.restored(Outcome(best.draw, best.edges), IMPROVE)
    if np.array_equal(outcome.edges, drawn.edges):  # no exchange was made, so every tie went by the draw
        outcome = replace(outcome, draw=draw)
    gains = f"{counted(_better_off(drawn, outcome), 'worker is', 'workers are')} better off than in the draw"
    filled = counted(len(outcome.edges) - len(drawn.edges), "more place is", "more places are")
    return replace(
        outcome,
        mechanism=IMPROVE,
        objective="workers",
        # A sequential worker is only allowed to gain places, so for it nothing is proved.
        optimal=quest.is_done and not model.worker_stages,
        leaning="the workers: none is worse off than in the draw",
        conditions=drawn.conditions,
        cut_short=cut_short,
        remarks=(f"{gains}, and {filled} filled.",),
    )
