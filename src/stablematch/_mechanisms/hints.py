"""A quick look at what the lottery costs, so that nobody misses it."""

import math
from fractions import Fraction

from .._core.draw import Draw
from .._core.errors import counted
from .._core.mechanism_names import STABLE
from .._core.outcome import Outcome
from .._lattice.objectives import RankSum
from .._lattice.request import Request
from .._search.annealing import anneal
from .._search.bounds import QUICK_EDGES, simple_bound
from .._search.canonical import Canonical
from .._search.plan import exchange, layout_of_best
from .._search.quest import Quest

_ANNEALING_WORK = 60_000_000
_EFFORT = Fraction(1, 20)
_ADVICE = "--ties best searches further, and --improve keeps the lottery and leaves nobody worse off"


def _quick_search(quest: Quest) -> None:
    exchange(quest)
    arcs = len(quest.pools.arc_edge)
    if arcs < 50_000:
        anneal(quest, layout_of_best(quest), min(_ANNEALING_WORK, 20 * arcs**2 + 100_000), chains=1)


def tie_hint(outcome: Outcome, request: Request) -> str | None:
    """For a result that a blind draw gave. Every figure in it is that of a stable matching that was found."""
    model, places, firsts = outcome.model, len(outcome.edges), outcome.rank_counts.get(1, 0)
    is_for_workers = outcome.objective in (None, "workers")
    if outcome.mechanism not in (None, STABLE) or request.constraints or outcome.round or not model.has_ties:
        return None
    if places >= simple_bound(model) and (firsts == places or not is_for_workers):
        return None
    if len(model.edges) > QUICK_EDGES or any(map(model.has_oracle, model.stages)):
        return f"another way of breaking the ties may place more people, or place them better: {_ADVICE}"
    draw = Canonical(Draw(model, "lottery", outcome.draw.seed)).draw
    quest = Quest(
        draw,
        [RankSum("workers", draw.model)],
        Request(force=request.force, forbid=request.forbid, effort=_EFFORT),
        math.inf,
    )
    quest.offer(draw)
    _quick_search(quest)
    if quest.best is None:
        return None
    found = Outcome(draw, quest.best.edges)
    more_places, more_firsts = len(found.edges) - places, found.rank_counts.get(1, 0) - firsts
    gains = [f"fills {counted(more_places, 'more place')} ({len(found.edges):,})"] * (more_places > 0)
    if more_firsts > 0 and more_places >= 0 and (gains or is_for_workers):
        gains.append(f"gives {counted(more_firsts, 'more first choice')} ({firsts + more_firsts:,})")
    if not gains:
        return None
    return f"with the ties broken another way, a stable matching {' and '.join(gains)}: {_ADVICE}"
