"""Search a knot's tie-breaks with CP-SAT, for the one that leaves the fewest faults.

The program decides in which stage each member sits. Within a tie, putting earlier stages' members
first then meets every demand at once, so most ties need no variable. Only a tie in which an entry
has several contracts gets a position for each entry.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from .._core.leads import NO_LEAD
from .._core.listings import ints
from .._core.orders import Order
from .._core.stage import Contender, Contest, Stage, Traits
from .._rules.ranking import stages_of_firm
from .._solver import new_program, solve_program
from .choices import edge_traits, firm_choice
from .knots import Knot, LeadNotes, ranks_and_entries

MOST_GUESSES = 300  # about an oracle


@dataclass
class _Agent:
    stages: Sequence[Stage]
    traits: Traits
    kinds: list[list[int]]  # edges that are alike in every way
    places: dict[Order | None, dict[int, Any]]  # by list: each edge's place within its tie, where that is a variable
    taken: list[dict[int, Any]] = field(default_factory=list)  # by stage and by a kind's first edge
    contests: list[Contest] = field(default_factory=list)


class _TieProgram:
    def __init__(self, knot: Knot) -> None:
        self.knot, self.model = knot, knot.draw.model
        self.program = new_program()
        self._refusals: dict[int, list[Any]] = defaultdict(list)  # by edge: from its ends that have a say
        self._let_go: list[Any] = []
        self._sizes: dict[int, int] = {}
        self._own_places: dict[int, Any] = {}
        self._own_span = 1
        refused = self._refused_anyway()
        self.workers = [self._worker(worker, refused) for worker in knot.workers]
        self.firms = [self._firm(firm) for firm in knot.firms]
        blocking = []
        for edge, refusals in self._refusals.items():
            blocks = self.program.new_bool_var("")
            self.program.add_bool_or([blocks, *refusals])
            blocking.append(self._sizes[edge] * blocks)
        self.program.minimize((sum(self._sizes.values()) + 1) * sum(self._let_go) + sum(blocking))

    def _refused_anyway(self) -> set[int]:
        """The workers' edges that a firm outside the knot refuses."""
        knot, refused = self.knot, set()
        outside = set(self.model.edges.firm[knot.edges].tolist()).difference(knot.firms)
        for firm in sorted(outside):
            own = knot.of_firm(firm)
            others = own[~knot.held[own]].tolist()
            refused |= set(others).difference(
                firm_choice(knot.draw, firm, own).welcome(own[knot.held[own]].tolist(), others)
            )
        return refused

    def _free_places(self, count: int, levels: int) -> list[Any]:
        """Distinct values below count², each in any of so many levels."""
        return [self.program.new_int_var(0, min(count, levels) - 1, "") * count + index for index in range(count)]

    def _worker(self, worker: int, refused: set[int]) -> _Agent:
        model, prefs = self.model, self.model.worker_order(worker)
        places: dict[int, Any] = {}
        for rank in np.unique(prefs.rank).tolist():
            tie = prefs.edges[prefs.rank == rank]
            if len(set(model.edges.firm[tie].tolist())) < len(tie):  # a firm's entry follows this order too
                places.update(zip(tie.tolist(), self._free_places(len(tie), len(tie)), strict=True))
                self._own_span = max(self._own_span, len(tie) ** 2)
        self._own_places |= places
        kinds = [[edge] for edge in prefs.edges.tolist() if edge not in refused]
        agent = _Agent(model.worker_stages[worker], edge_traits(model, prefs.edges), kinds, {None: places})
        positions = []
        for stage in agent.stages:
            order, within = model.worker_order(worker, stage), agent.places.get(stage.order, {})
            ranked = zip(order.edges.tolist(), order.rank.tolist(), strict=True)
            own = {edge: rank * self._own_span + within.get(edge, 0) for edge, rank in ranked}
            positions.append((own, (int(order.rank.max(initial=0)) + 1) * self._own_span))
        return self._staged(agent, positions)

    def _firm(self, firm: int) -> _Agent:
        model, edges = self.model, self.knot.of_firm(firm)
        stages, traits = stages_of_firm(model, firm), edge_traits(model, edges)
        lists = {stage.order: ranks_and_entries(model, stage, edges) for stage in stages}
        cutoffs = sum(1 + len(stage.selector.tags) + len(stage.selector.terms) for stage in stages)
        places = {order: self._entry_places(listed, cutoffs) for order, listed in lists.items()}
        tags = frozenset().union(*(stage.tags for stage in stages))
        are_named = not all(stage.selector.is_ranked for stage in stages)
        linked = set(self.knot.workers)
        kinds: dict[Any, list[int]] = defaultdict(list)
        for edge in edges.tolist():
            is_alone = are_named or model.edges.worker[edge] in linked or any(edge in own for own in places.values())
            ranks = tuple(listed.get(edge, (0,))[0] for listed in lists.values())
            kinds[
                edge if is_alone else (self.knot.held[edge], traits.tags(edge) & tags, traits.terms(edge), ranks)
            ].append(edge)

        worker_rank = dict(zip(edges.tolist(), model.edges.worker_ranks(edges).tolist(), strict=True))
        entry_span = (max(worker_rank.values()) + 1) * self._own_span
        positions = []
        for stage in stages:
            listed, within = lists[stage.order], places[stage.order]
            level = {
                edge: (stage.favor not in traits.tags(edge), rank)
                for edge, (rank, _) in listed.items()
                if traits.tags(edge).issuperset(stage.only)
            }
            numbers = {own: number for number, own in enumerate(sorted(set(level.values())))}
            tie_span = len(within) ** 2 * entry_span + 1
            own = {edge: (numbers[level[edge]] + 1) * tie_span - 1 for edge in level}  # the end of its tie
            for edge in sorted(own.keys() & within.keys()):
                in_entry = worker_rank[edge] * self._own_span + self._own_places.get(edge, 0)
                own[edge] = numbers[level[edge]] * tie_span + within[edge] * entry_span + in_entry
            positions.append((own, len(numbers) * tie_span))
        return self._staged(_Agent(stages, traits, list(kinds.values()), places), positions)

    def _entry_places(self, listed: dict[int, tuple[int, int]], cutoffs: int) -> dict[int, Any]:
        """Entries that hold nothing stay last. The others need only stand at a cutoff, or between two."""
        ties: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for edge, (rank, entry) in listed.items():
            ties[rank][entry].append(edge)
        places: dict[int, Any] = {}
        for entries in ties.values():
            holding = [own for own in entries.values() if self.knot.held[own].any()]
            if any(len(own) > 1 for own in holding):
                for own, place in zip(holding, self._free_places(len(holding), 2 * cutoffs + 1), strict=True):
                    places |= dict.fromkeys(own, place)
        return places

    def _staged(self, agent: _Agent, positions: list[tuple[dict[int, Any], int]]) -> _Agent:
        """`positions` has, for each stage, those of the edges that it considers and a bound on them."""
        program = self.program
        left: dict[int, Any] = {own[0]: len(own) for own in agent.kinds if self.knot.held[own[0]]}
        refusals = {own[0]: program.new_bool_var("") for own in agent.kinds if own[0] not in left}
        self._sizes |= {own[0]: len(own) for own in agent.kinds}
        for edge, refusal in refusals.items():
            self._refusals[edge].append(refusal)
        for stage, (position, end) in zip(agent.stages, positions, strict=True):
            contenders, taken = [], {}
            for edge in (own[0] for own in agent.kinds if own[0] in position):
                if edge in refusals:
                    contenders.append(Contender(edge, position[edge], 0, 0, program.new_constant(0), refusals[edge]))
                    continue
                offered, is_taken, is_left = left[edge], program.new_bool_var(""), program.new_bool_var("")
                taken[edge], left[edge] = (program.new_int_var(0, self._sizes[edge], "") for _ in range(2))
                program.add(taken[edge] + left[edge] == offered)
                for number, is_positive in ((taken[edge], is_taken), (left[edge], is_left)):
                    program.add(number <= self._sizes[edge] * is_positive)
                    program.add(number >= is_positive)
                contenders.append(Contender(edge, position[edge], offered, taken[edge], is_taken, is_left))
            agent.taken.append(taken)
            agent.contests.append(Contest(program, contenders, agent.traits, end))
            stage.selector.constrain(agent.contests[-1])
        self._let_go += left.values()
        return agent

    def learn_from_oracles(self, value: Callable[[Any], int]) -> bool:
        """Ask each oracle about what the solution offers it. True if the solution guessed wrong."""
        is_wrong = False
        for agent in self.firms:
            for stage, (program, contenders, traits, _) in zip(agent.stages, agent.contests, strict=True):
                if stage.selector.is_known:
                    continue
                members = [own for own in contenders if self.knot.held[own.edge]]
                offered = [own.edge for own in members if value(own.offered)]
                chosen = stage.selector.choose(offered, traits)
                facts = [(own.taken, int(own.edge in chosen)) for own in members]
                facts += [
                    (own.is_refused, 0)
                    for own in contenders
                    if not self.knot.held[own.edge] and own.edge in stage.selector.choose([*offered, own.edge], traits)
                ]
                if any(value(term) != truth for term, truth in facts):
                    is_wrong, is_same = True, program.new_bool_var("")
                    differences = sum(1 - own.offered if own.edge in offered else own.offered for own in members)
                    program.add(differences + is_same >= 1)
                    for term, truth in facts:
                        program.add(term == truth).only_enforce_if(is_same)
        return is_wrong

    def _stage_numbers(self, agent: _Agent, value: Callable[[Any], int]) -> dict[int, int]:
        """The stage of each member. Those let go come after, and then all others."""
        numbers: dict[int, int] = {}
        for own in agent.kinds:
            stages = [number for number, taken in enumerate(agent.taken) for _ in range(value(taken.get(own[0], 0)))]
            rest = len(agent.stages) + (not self.knot.held[own[0]])
            numbers.update(zip(own, chain(stages, [rest] * len(own)), strict=False))
        return numbers

    def write(self, notes: LeadNotes, value: Callable[[Any], int]) -> None:
        for is_firm, agent in [*((False, own) for own in self.workers), *((True, own) for own in self.firms)]:
            numbers, last = self._stage_numbers(agent, value), len(agent.stages) + 1
            for order in {None, *(stage.order for stage in agent.stages)}:
                leads = {edge: number if number < last else NO_LEAD for edge, number in numbers.items()}
                leads |= {edge: value(place) for edge, place in agent.places.get(order, {}).items()}
                if order is None:
                    (notes.at_firm if is_firm else notes.at_worker)[list(leads)] = list(leads.values())
                else:
                    notes.in_own_list[order] = ints([leads.get(edge, NO_LEAD) for edge in order.edges.tolist()])
            # A worker that has no say of its own orders its tied contracts as the firm seats them.
            for edge in numbers if is_firm else ():
                if numbers[edge] < last and self.model.edges.worker[edge] not in self.knot.workers:
                    notes.at_worker[edge] = numbers[edge]


def search_ties(knot: Knot, notes: LeadNotes, deadline: float) -> bool:
    """Note the best tie-break found. True if it is proved that every tie-break leaves a fault in the knot."""
    if time.monotonic() >= deadline:
        return False
    search, is_faulty = _TieProgram(knot), False
    for _ in range(MOST_GUESSES):
        answer = solve_program(search.program, max_time_in_seconds=max(deadline - time.monotonic(), 0))
        if not answer.has_solution:
            break
        is_faulty = answer.solver.best_objective_bound > 0.5
        if not search.learn_from_oracles(answer.solver.value):
            search.write(notes, answer.solver.value)
            break
    return is_faulty
