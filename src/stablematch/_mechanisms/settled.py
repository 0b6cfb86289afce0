"""The best matching of a market with minimums or with people who go together: the most places, then the objective."""

from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from .._audit.joint import joint_faults
from .._audit.rounds import closures_of, rest_of, some_names
from .._audit.verdict import in_favour
from .._build.reshaping import carried, carried_edges, reshaped
from .._core.closing import Minimums
from .._core.costs import EdgeCosts
from .._core.draw import Draw
from .._core.errors import InfeasibleError, LimitError, MarketError, counted, quote
from .._core.leads import Leads
from .._core.listings import ints
from .._core.mechanism_names import BEST, IMPROVE, SETTLED, STABLE
from .._core.model import Model
from .._core.outcome import BY_USER, Outcome
from .._core.pairs import show_pair
from .._core.rounds import Closure, Round
from .._engine.instance import IntArray, Mask
from .._engine.lottery import mixed
from .._lattice.choosing import valued
from .._lattice.objectives import Cost, Goal, RankSum
from .._lattice.request import Request
from .._search.bounds import simple_bound
from .._search.canonical import Canonical
from .._search.plan import SMALL_EDGES, run
from .._search.quest import Quest
from .._search.settling import NearMiss, Settling
from .best_ties import best_ties, goals_across_sizes, require_searchable

_EXACT_WORK = {SMALL_EDGES: 40, 2500: 6}  # by the most edges
_MOST_EXACT_EDGES = 20_000  # if nothing else has been found, or at a high effort
_LOTTERIES = 12
_MOST_EXPLAINED = 500  # closures, each of which costs a run


def _require_supported(model: Model, request: Request, goals: list[Goal]) -> None:
    subject = "people who go together" if model.groups else "minimums"
    if request.mechanism not in (STABLE, BEST):
        option = "--improve" if request.mechanism == IMPROVE else f"--stability {request.mechanism}"
        raise MarketError(f"{option} is not supported for a market with {subject}. Leave it out, or use --ties best.")
    for goal in goals if model.groups else ():
        if not isinstance(goal, RankSum | Cost):
            raise MarketError(
                f"the objective {goal.name} is not supported for people who go together. "
                "Use workers, min-cost or max-cost."
            )


def condition_texts(request: Request) -> list[str]:
    return [f"{verb} {show_pair(tuple(pair))}" for verb, pair in request.pins]


class _Search:
    def __init__(self, quest: Quest) -> None:
        self.quest, self.minimums = quest, Minimums(quest.model)
        self.are_ties_open = quest.request.mechanism == BEST and quest.model.has_ties
        self.near_miss: NearMiss | None = None
        self.is_fewest = False

    def _open_quest(self, closed: Mask, draw: Draw) -> Quest:
        """In the market without those that are closed, and without minimums."""
        quest = self.quest
        model, old = reshaped(quest.model, ~self.minimums.edges_of(closed))
        model = replace(model, minimums=())
        goals = [replace(goal, model=model) for goal in quest.goals]
        goals = [replace(goal, costs=goal.costs[old]) if isinstance(goal, Cost) else goal for goal in goals]
        return Quest(carried(draw, model), goals, quest.request, quest.deadline)

    def best_within(self, closed: Mask, draw: Draw) -> tuple[IntArray, bool] | None:
        """Under one tie-break and one choice of closures, where all stable matchings have the same numbers."""
        quest = self._open_quest(closed, draw)
        with suppress(InfeasibleError):
            outcome = quest.solve(quest.draw, quest.goals)
            edges = carried_edges(outcome.edges, quest.model, self.quest.model)
            if (closed | (self.minimums.counts(edges) >= self.minimums.size)).all():
                return edges, outcome.optimal
        return None

    def _searched_tie_break(self, closed: Mask, effort: float) -> Draw | None:
        quest = self._open_quest(closed, self.quest.draw)
        objective = [EdgeCosts(goal.guide()) if isinstance(goal, Cost) else goal.name for goal in quest.goals]
        with suppress(InfeasibleError, LimitError):
            request = replace(quest.request, objective=objective, costs=None, promised=None, effort=effort)
            outcome = best_ties(quest.draw, request, None)
            if outcome.cut_short == BY_USER:
                raise KeyboardInterrupt
            return carried(outcome.draw, self.quest.model)
        return None

    def _try_tie_breaks(self) -> None:
        quest, edges = self.quest, self.quest.model.edges
        for number in range(_LOTTERIES if quest.model.groups else 2):
            if quest.model.groups:
                luck = mixed(np.arange(len(edges), dtype=np.uint64) + np.uint64(number * len(edges)), quest.draw.seed)
                leads = ints(luck >> np.uint64(34))
                draw: Draw | None = quest.draw.led(Leads("given", leads[edges.start[edges.worker]], leads))
            else:  # first with all that could run, and then with the closures that were best so far
                is_later = number and quest.best is not None
                closed = self.minimums.closed_in(quest.best.edges if is_later and quest.best else edges.all())
                draw = self._searched_tie_break(closed, float(quest.effort) / 2)
            if draw is not None:
                Settling(quest, draw).explore(0.5 / (_LOTTERIES if quest.model.groups else 2))

    def _work(self) -> float:
        quest, edges = self.quest, len(self.quest.model.edges)
        work = next((work for most, work in _EXACT_WORK.items() if edges <= most), 0)
        if not work and edges <= _MOST_EXACT_EDGES and (quest.best is None or quest.effort > 2):
            work = 10
        return work * max(float(quest.effort), float(edges <= SMALL_EDGES))

    def run(self, quest: Quest) -> None:
        settling = Settling(quest, quest.draw)
        is_whole = settling.explore()
        if not quest.model.groups:
            closed = settling.hopeless if quest.best is None else self.minimums.closed_in(quest.best.edges)
            if found := self.best_within(closed, quest.draw):
                quest.consider(quest.draw, found[0], or_equal=True)
            # Closing more would leave no worker better off.
            is_for_workers = len(quest.goals) == 1 and isinstance(quest.goals[0], RankSum)
            is_free = not quest.forced and not quest.is_forbidden.any() and not self.are_ties_open
            if is_whole and is_for_workers and is_free and (quest.model.has_periods or not quest.model.worker_stages):
                quest.is_exhausted = quest.best is not None
        if self.are_ties_open and len(quest.model.edges) > SMALL_EDGES // 4:
            self._try_tie_breaks()
        self.near_miss = settling.near_miss
        if not quest.is_exhausted and (work := self._work()):
            from .._search.settling_program import fewest_blocking, settle_exactly

            settle_exactly(quest, work, self.are_ties_open)
            if quest.best is None and quest.request.fewest_blocking:
                self.near_miss, self.is_fewest = fewest_blocking(quest, work, self.near_miss)

    def failure(self) -> MarketError:
        quest, model, request = self.quest, self.quest.model, self.quest.request
        conditions = condition_texts(request)
        held_open = [model.place_name(*own[:2]) for own in model.minimums if own.must_run]
        conditions += [
            f"{quote(name)} must reach its minimum, as someone is assigned or promised a place there"
            for name in held_open
        ]
        subject = "stable matching" + f" that meets these conditions ({'; '.join(conditions)})" * bool(conditions)
        ways = ["use --fewest-blocking for the matching that the fewest block"] * bool(
            model.groups and not request.fewest_blocking and not held_open
        )
        ways += ["drop a condition" + ", lower that minimum, or assign more people there" * bool(held_open)] * bool(
            conditions
        )
        if not quest.is_exhausted:
            ways = ["raise --effort", *ways]
            return LimitError(
                f"no {subject} was found, though it is not proved that none exists. You can {', or '.join(ways)}."
            )
        if model.has_ties and not self.are_ties_open:
            ways = ["try other tie-breaks with --ties best", *ways]
            scope = f"with ties broken {quest.draw.describe()}, "
        else:
            scope = "however the ties are broken, " * model.has_ties
        return InfeasibleError(f"{scope}no {subject} exists; this is proved. You can {', or '.join(ways)}.", conditions)


def _tidied(outcome: Outcome) -> Outcome:
    """Under a tie-break that leads only its own edges, which is short to store."""
    draw = outcome.draw.led(in_favour(outcome.draw, outcome.model.edges.mask(outcome.edges)))
    rest = rest_of(replace(outcome, draw=draw)).outcome
    return replace(outcome, draw=draw) if joint_faults(rest.draw, rest.edges).is_stable else outcome


def _with_obstacles(outcome: Outcome) -> tuple[Closure, ...]:
    """Why each stays closed that enough people would rather be at."""
    model, closures = outcome.model, list(closures_of(outcome))
    wanted = [index for index, own in enumerate(closures) if own.wanting >= own.minimum.size][:_MOST_EXPLAINED]
    settling = Settling(Quest(outcome.draw, [], Request(), float("inf")), outcome.draw) if wanted else None
    for index in wanted if settling else ():
        assert settling is not None
        minimum = closures[index].minimum
        short, held = settling.obstacle(outcome.edges, number := model.minimums.index(minimum))
        others = [model.place_name(*model.minimums[own][:2]) for own in short.tolist() if own != number]
        if held < minimum.size:
            text = f"if it were opened, only {held:,} would be placed there"
        elif others:
            text = f"opening it would take {some_names(others)} below the minimum"
        else:
            text = "opening it was not found to give a better result"
        closures[index] = closures[index]._replace(obstacle=text)
    return tuple(closures)


def settled(draw: Draw, request: Request) -> Outcome:
    model = draw.model
    subject = "a market with people who go together" if model.groups else "a market with minimums"
    deadline, goals = require_searchable(request, subject), goals_across_sizes(model, request)
    _require_supported(model, request, goals)
    canonical = Canonical(draw)
    promised = None if request.promised is None else np.sort(canonical.new_edge[request.promised])
    quest = Quest(canonical.draw, list(map(canonical.goal, goals)), request, deadline, promised)
    search = _Search(quest)
    cut_short = run(quest, search.run)
    best = quest.best or search.near_miss
    if best is None:
        raise search.failure()
    edges, is_optimal, remarks = best.edges, quest.is_exhausted, []
    across = list(takewhile(lambda goal: goal.key(ints()) is not None, quest.goals))
    if not model.groups and (found := search.best_within(search.minimums.closed_in(edges), best.draw)):
        keys = ([goal.key(own) for goal in across] for own in (found[0], edges))
        edges = found[0] if next(keys) <= next(keys) and quest.harms_nobody(found[0]) else edges
    for goal in goals[len(across) :]:
        is_optimal = False
        remarks.append(
            f"The objective {goal.name} was applied within the chosen closures; others might serve it better."
        )
    outcome, blocking = valued(best.draw, quest.goals, edges), 0
    if quest.best is None:
        blocking, is_optimal = best.key[0], search.is_fewest and not search.are_ties_open
        none = (
            "No stable matching exists" + " with the ties broken this way" * model.has_ties
            if quest.is_exhausted
            else "No stable matching was found"
        )
        fewest = "that is proved to be the fewest" if search.is_fewest else "fewer may be possible"
        remarks.append(
            f"This matching is NOT stable. {none}. "
            f"{counted(blocking, 'pair or entry blocks', 'pairs or entries block')} this one; {fewest}."
        )
    elif search.are_ties_open:
        outcome = _tidied(outcome)
    is_bounded = quest.is_exhausted and not blocking and (search.are_ties_open or not model.has_ties)
    outcome = replace(
        canonical.restored(outcome, BEST),
        mechanism=BEST if request.mechanism == BEST else SETTLED,
        optimal=is_optimal,
        conditions=tuple(condition_texts(request)),
        placed_bound=len(edges) if is_bounded else simple_bound(model),
        cut_short=cut_short,
        remarks=tuple(remarks),
    )
    return replace(outcome, round=Round(closures=_with_obstacles(outcome), blocking=blocking))
