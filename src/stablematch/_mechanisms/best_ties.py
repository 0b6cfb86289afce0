"""The best matching that some tie-break makes stable: the most places first, and then the objective."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from .._audit.verdict import in_favour
from .._core.costs import cost_tables
from .._core.draw import Draw
from .._core.errors import InfeasibleError, LimitError, MarketError, quote
from .._core.listings import ints
from .._core.mechanism_names import BEST
from .._core.model import Model
from .._core.numbers import exact, seconds
from .._core.outcome import Outcome
from .._lattice.choosing import read_goals
from .._lattice.counting import MEMORY_LIMIT, TIME_LIMIT, CountTable
from .._lattice.objectives import Goal, RankSum, WorkersBest
from .._lattice.pinning import infeasible, pins
from .._lattice.request import Request
from .._lattice.space import Space
from .._search.canonical import Canonical
from .._search.plan import is_ruled_out, run, search_tie_breaks, tidied
from .._search.quest import OutOfTimeError, Quest

_MOST_CONFLICT_WORK = 50_000  # conditions times edges, as each condition costs a search


def require_searchable(request: Request, option: str) -> float:
    """Returns when the search must end."""
    if request.constraints:
        raise MarketError(
            f"{option} takes forced and forbidden pairs, but no budget or other side constraint. Leave those out."
        )
    if exact(request.effort) <= 0:
        raise MarketError(f"the effort is {quote(request.effort)}. Use a number above 0.")
    return math.inf if request.time_limit is None else time.monotonic() + seconds(request.time_limit, "the time limit")


def goals_across_sizes(model: Model, request: Request) -> list[Goal]:
    limit = TIME_LIMIT if request.time_limit is None else request.time_limit
    tables = cost_tables(model, request.costs)
    goals = read_goals(model, request.objective, tables, lambda family: CountTable(family.poset, limit, MEMORY_LIMIT))
    return [RankSum(goal.name, model) if isinstance(goal, WorkersBest) else goal for goal in goals]


def _conflict(quest: Quest, texts: list[str]) -> InfeasibleError:
    """Leave out each condition that the rest are proved to conflict without."""
    request = quest.request
    conditions = request.pins
    needed, is_least = list(range(len(conditions))), len(conditions) * len(quest.model.edges) <= _MOST_CONFLICT_WORK
    try:
        for spared in range(len(conditions) * is_least):
            rest = [number for number in needed if number != spared]
            pairs = {verb: [conditions[n][1] for n in rest if conditions[n][0] == verb] for verb in ("force", "forbid")}
            fewer = replace(request, force=pairs["force"], forbid=pairs["forbid"])
            answer = is_ruled_out(Quest(quest.draw, quest.goals, fewer, quest.deadline))
            needed, is_least = rest if answer else needed, is_least and answer is not None
    except OutOfTimeError:
        is_least = False
    return infeasible([texts[number] for number in needed], is_least)


def _none_found(quest: Quest) -> MarketError:
    space = Space.of(quest.draw)
    texts = [pin.text for pin in pins(quest.model, space.family, quest.request.force, quest.request.forbid)]
    if quest.is_exhausted:
        return _conflict(quest, texts)
    return LimitError(
        f"no tie-break was found under which a stable matching meets {'; '.join(texts)}, and none was ruled out. "
        "Raise the effort, or drop one of these."
    )


def _finished(quest: Quest) -> tuple[Outcome, list[Goal]]:
    """With all goals applied; and those for which no other tie-break was tried."""
    best, goals = tidied(quest), quest.goals
    across = list(takewhile(lambda goal: goal.key(ints()) is not None, goals)) if quest.is_exhausted else quest.steering
    outcome = quest.solve(best.draw, goals)
    if len(across) < len(goals):
        with suppress(InfeasibleError):  # what the search did not steer by may be better under the lottery
            drawn = quest.solve(quest.draw, goals)
            keys = [
                [-len(own.edges), *takewhile(lambda key: key is not None, (goal.key(own.edges) for goal in goals))]
                for own in (drawn, outcome)
            ]
            if keys[0] < keys[1] and quest.harms_nobody(drawn.edges):
                outcome = replace(drawn, draw=quest.draw.led(in_favour(quest.draw, quest.model.edges.mask(ints()))))
    return outcome, goals[len(across) :]


def best_ties(draw: Draw, request: Request, space: Space | None) -> Outcome:
    deadline, goals = require_searchable(request, "--ties best"), goals_across_sizes(draw.model, request)
    canonical = Canonical(draw)
    promised = None if request.promised is None else np.sort(canonical.new_edge[request.promised])
    quest = Quest(canonical.draw, list(map(canonical.goal, goals)), request, deadline, promised)
    if not draw.model.has_ties:
        outcome = quest.solve(quest.draw.led(in_favour(quest.draw, quest.model.edges.mask(ints()))), quest.goals)
        return replace(canonical.restored(outcome, BEST), draw=draw, placed_bound=len(outcome.edges))
    quest.offer(quest.draw)
    cut_short = run(quest, search_tie_breaks)
    if quest.best is None:
        raise _none_found(quest)
    is_done = quest.is_done
    outcome, within = _finished(quest)
    remarks = [
        f"The objective {goal.name} was applied within the chosen tie-break; another might serve it better."
        for goal in within
    ]
    bound = None
    if not is_done and quest.ideal is not None and len(outcome.edges) == len(quest.ideal) and len(goals) == 1:
        bound = value if not isinstance(value := quest.goals[0].value(quest.ideal), list) else None
    return replace(
        canonical.restored(outcome, BEST),
        mechanism=BEST,
        optimal=is_done and not within and outcome.optimal,
        bound=bound,
        placed_bound=quest.placed_bound,
        cut_short=cut_short,
        remarks=tuple(remarks),
    )
