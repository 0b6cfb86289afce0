"""Which methods run on a market, and how much work each gets. Work is counted, never timed."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import chain

from .._audit.verdict import in_favour
from .._core.listings import ints
from .._core.model import Model
from .._core.outcome import BY_CLOCK, BY_USER
from .._lattice.running import Run
from .annealing import anneal
from .climbing import climb, meet_conditions
from .cutoffs import Layout, ratchet, seated_arcs
from .quest import Candidate, OutOfTimeError, Quest
from .relaxing import bound_and_try, ranks_nobody

_ANNEALING_WORK = 4_500_000_000  # for each chain at effort 1: about 12 seconds
_WORK_PER_ARC_SQUARED = 150  # a small market needs less
_MOST_ANNEALED_ARCS = 300_000  # past this a single move takes too long
_EXCHANGE_WORK = 12_000_000  # arcs, summed over the rounds
_CLIMBING_WORK = 30_000_000
_TURNS = 8  # at splitting workers with several places
SMALL_EDGES = 250
_EXACT_WORK = {SMALL_EDGES: 40, 2500: 2}  # by the most edges
_MOST_EXACT_EDGES = 20_000  # where firms rank nobody, or at a high effort


def has_single_places(model: Model) -> bool:
    return not model.worker_stages and bool((model.quota <= 1).all())


def layout_of_best(quest: Quest, turn: int = 0) -> Layout:
    """Before there is a best, the draw's own result gives the cutoffs to start from."""
    draw, edges = (quest.draw, Run(quest.draw).worker_optimal()) if quest.best is None else quest.best[1:]
    return Layout(quest, seated_arcs(quest.pools, draw, edges), turn)


def exchange(quest: Quest, turn: int = 0) -> None:
    rounds = max(1, quest.work(_EXCHANGE_WORK) // (len(quest.pools.arc_edge) + 30_000))
    ratchet(quest, layout_of_best(quest, turn), rounds if has_single_places(quest.model) else -(-rounds // _TURNS))


def _prove(quest: Quest) -> None:
    edges = len(quest.model.edges)
    work = next((work for most, work in _EXACT_WORK.items() if edges <= most), 0)
    if not work and edges <= _MOST_EXACT_EDGES:
        work = 5 * ranks_nobody(quest.model) or 2 * (quest.effort > 2)
    # The goals after a hard one are not steered by, so being done says nothing of them.
    has_more = any(goal.key(ints()) is not None for goal in quest.goals[len(quest.steering) :][:1])
    if work and not quest.is_exhausted and (not quest.is_done or (has_more and edges <= SMALL_EDGES)):
        from .exact import solve_exactly

        solve_exactly(quest, work * max(float(quest.effort), float(edges <= SMALL_EDGES)))


def is_ruled_out(quest: Quest) -> bool | None:
    """Whether no tie-break meets the forced and forbidden pairs. None if a short search does not tell."""
    for step in (lambda quest: quest.offer(quest.draw), bound_and_try, _prove):
        step(quest)
        if quest.best is not None or quest.is_exhausted:
            return quest.best is None
    return None


def search_tie_breaks(quest: Quest, share: Fraction = Fraction(1)) -> None:
    """`share` scales the annealing."""
    model, arcs = quest.model, len(quest.pools.arc_edge)
    turns = 1 if has_single_places(model) else _TURNS
    chains = min(16, 2 * (math.isqrt(math.ceil(quest.effort) - 1) + 1))
    work = int(share * quest.work(min(_ANNEALING_WORK, _WORK_PER_ARC_SQUARED * arcs**2)) * 2 // (chains * turns))
    if not quest.is_done and not ranks_nobody(model):
        exchange(quest)
    if not quest.is_done:
        bound_and_try(quest)
    # On a small market the solver will settle it, and sooner if no tie-break meets them.
    meet_conditions(quest, quest.work(_CLIMBING_WORK) // (16 if len(model.edges) <= SMALL_EDGES else 1))
    if ranks_nobody(model):  # with no cutoffs to choose, the solver is often the quicker
        _prove(quest)
    for turn in range(turns):
        if not quest.is_done:
            exchange(quest, turn)
        if not quest.is_done and arcs <= _MOST_ANNEALED_ARCS:
            anneal(quest, layout_of_best(quest, turn), work, chains, turn)
    is_rough = turns > 1 or not all(stage.selector.is_ranked for stage in chain(*model.stages.values()))
    if is_rough and len(model.edges) > SMALL_EDGES // 4:
        climb(quest, quest.work(_CLIMBING_WORK))
    _prove(quest)


def run(quest: Quest, method: Callable[[Quest], None]) -> str | None:
    """Returns what cut the search short, if anything did. The best so far stays in the quest."""
    try:
        method(quest)
    except OutOfTimeError:
        return BY_CLOCK
    except KeyboardInterrupt:
        if quest.best is None:
            raise
        return BY_USER
    return None


def tidied(quest: Quest) -> Candidate:
    """The best, under a tie-break that leads only its own edges. That is short to store, and may gain a little more."""
    while True:
        best = quest.best
        assert best is not None
        draw = quest.draw.led(in_favour(best.draw, quest.model.edges.mask(best.edges)))
        quest.offer(draw)
        if quest.best is best:
            return best._replace(draw=draw)
