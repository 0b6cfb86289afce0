"""The whole problem for CP-SAT: a variable for each edge, and every agent's rule with its ties open."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, takewhile
from typing import Any

import numpy as np

from .._audit.contests import Contests
from .._audit.stability import is_stable
from .._audit.verdict import kindest_draw
from .._core.costs import scaled
from .._core.errors import solver_fault
from .._core.listings import ints
from .._core.model import Model
from .._engine.instance import IntArray, Mask
from .._lattice.family import Family
from .._lattice.hard import RotationProgram
from .._lattice.objectives import Cost, CostsOf, Goal, Target, Total
from .._lattice.poset import NEVER, Poset
from .._solver import Answer, weighted_sum
from .bounds import possible_edges
from .quest import Quest

_MOST_GUESSES = 5000  # about oracles
_DIGIT = 2**20  # the base in which long costs are summed


class MatchingProgram(RotationProgram):
    """To the objectives, each edge is a rotation of its own that nothing precedes."""

    def __init__(self, quest: Quest, work: float, model: Model, is_open: Mask) -> None:
        """`model` is the quest's, or that with its ties broken."""
        edges = model.edges
        everything = edges.all()
        family = Family(
            Poset(len(edges), ints(), ints()), ints(), everything, everything, np.full(len(edges), NEVER, np.int32)
        )
        super().__init__(family, [], quest.deadline)
        self.quest, self.work, self.guesses = quest, work, 0
        self.contests = contests = Contests(self.model, model, is_open, self.applied)
        for worker, quota in enumerate(model.quota.tolist()):
            if worker in model.worker_stages:
                contests.add_worker(worker)
            else:
                self._rank(edges.of_worker(worker), edges.worker_ranks(edges.of_worker(worker)), quota)
        for firm, capacity in enumerate(model.capacity.tolist()):
            own = model.edges_of_firm(firm)
            if firm in model.stages or len(np.unique(edges.worker[own])) < len(own):
                contests.add_firm(firm, own)
            else:
                self._rank(own, model.priorities.rank[own], capacity)
        self.add_excuses()
        for edge, is_held in enumerate(self.applied):
            self.model.add_bool_or([is_held, *contests.refusals[edge]])
            if not is_open[edge]:
                self.model.add(is_held == 0)
        for count in contests.let_go:
            self.model.add(count == 0)
        for own in quest.forced:
            self.model.add_bool_or([self.applied[edge] for edge in own.tolist()])
        if quest.baseline is not None:
            self._harm_nobody(quest.baseline)

    def add_excuses(self) -> None:
        """A place to add other reasons why an edge need not be held, to `contests.refusals`."""

    def learn(self, value: Callable[[Any], int], held: Mask) -> bool:
        """True if the solution is wrong in a way that the program did not know of, and now does."""
        return self.contests.learn_from_oracles(value)

    def _rank(self, edges: IntArray, ranks: IntArray, size: int) -> None:
        """A plain ranking refuses an edge if it is full down to that rank. Running sums keep the relaxation tight."""
        size, total = min(size, len(edges)), 0
        for rank in np.unique(ranks).tolist():
            tie, before = edges[ranks == rank].tolist(), total
            total, is_full = self.model.new_int_var(0, size, ""), self.model.new_bool_var("")
            self.model.add(total == before + sum(self.applied[edge] for edge in tie))
            self.model.add(total >= size * is_full)
            for edge in tie:
                self.contests.refusals[edge].append(is_full)

    def _harm_nobody(self, baseline: IntArray) -> None:
        edges, count = self.quest.model.edges, Counter[int]()
        for edge, worker in zip(baseline.tolist(), edges.worker[baseline].tolist(), strict=True):
            own = edges.of_worker(worker)
            as_good = own[edges.worker_ranks(own) <= edges.worker_ranks(ints([edge]))].tolist()
            count[worker] += 1
            if worker in self.quest.model.worker_stages:
                self.model.add(self.applied[edge] == 1)
            else:
                self.model.add(sum(self.applied[other] for other in as_good) >= count[worker])

    def targets(self, goal: Goal) -> Iterator[Target]:
        if not isinstance(goal, Cost):
            return goal.targets(self)
        return chain.from_iterable(map(self._digits, goal.sums(self.family.edges)))

    def _digits(self, costs_of: CostsOf) -> list[Target]:
        """The total cost by long addition, leading digit first. Unrounded costs are too long to be summed whole."""
        costs = scaled(costs_of(self.family.edges))[0].astype(object)
        costs -= min(costs, default=0)  # the number of places is fixed by now
        if max(costs, default=0) * len(costs) < _DIGIT**2:
            return [self.linear(costs.__getitem__)]
        targets, carry, place = [], 0, 1
        while place <= costs.sum():
            digit, carried = self.model.new_int_var(0, _DIGIT - 1, ""), self.model.new_int_var(0, len(costs), "")
            self.model.add(
                weighted_sum(self.applied, list(costs // place % _DIGIT)) + carry == digit + _DIGIT * carried
            )
            at = partial(lambda place, held: sum(costs[held]) // place % _DIGIT, place)
            targets.append(Target(Total(digit, reach=_DIGIT), at))
            carry, place = carried, place * _DIGIT
        return targets[::-1]

    def minimise(self, target: Target, hint: Mask | None) -> tuple[Answer, Mask | None]:
        self.aim_at(target, hint)
        while True:
            self.quest.note("proving")
            answer, held = self.solve(max_deterministic_time=max(self.work, 0))
            self.work -= answer.solver.deterministic_time
            if not answer.is_proved:
                self.quest.note("proving")  # it may have been the clock that stopped it
            if held is None or not self.learn(answer.solver.value, held):
                return answer, held
            self.guesses += 1
            if self.guesses > _MOST_GUESSES or self.work <= 0:
                return answer._replace(is_proved=False, has_solution=False), None


def solve_exactly(quest: Quest, work: float) -> None:
    """Optimise the size, and then each goal that has a meaning across tie-breaks. `work` is as CP-SAT counts it."""
    quest.note("building the exact model")
    program, model = (
        MatchingProgram(quest, work, quest.model, possible_edges(quest.model) & ~quest.is_barred),
        quest.model,
    )
    goals = list(takewhile(lambda goal: goal.key(ints()) is not None, quest.goals))
    held = None if quest.best is None else model.edges.mask(quest.best.edges)
    for number, target in enumerate(chain([program.rotations(-1)], chain.from_iterable(map(program.targets, goals)))):
        if not number and held is not None and held.sum() == quest.placed_bound:
            program.require(target, None, target.at(held))
            continue
        answer, found = program.minimise(target, held)
        if found is None and answer.is_proved:
            if held is not None:
                raise solver_fault("no matching, where one is known")
            quest.is_exhausted = True
            return
        if found is not None and (held is None or target.at(found) < target.at(held)):
            held, edges = found, ints(np.flatnonzero(found))
            draw = kindest_draw(quest.draw, edges, may_search=True)
            if not is_stable(draw, edges):
                return  # the model allows a shade more than tie-breaks do, for a sequential worker without prefs
            quest.consider(draw, edges, or_equal=True)
        if found is not None and not number:
            most = math.floor(1e-6 - answer.solver.best_objective_bound)
            quest.placed_bound = min(quest.placed_bound, most)
        if held is None or not answer.is_proved:
            return
        program.require(target, target.at(held), target.at(held))
    quest.is_exhausted = (
        quest.best is not None and held is not None and np.array_equal(np.flatnonzero(held), quest.best.edges)
    )
