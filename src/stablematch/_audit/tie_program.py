"""Search a knot's tie-breaks with CP-SAT, for the one that leaves the fewest faults."""

import time
from collections.abc import Callable
from itertools import chain
from typing import Any

from .._core.leads import NO_LEAD
from .._core.listings import ints
from .._solver import new_program, solve_program
from .choices import firm_choice
from .contests import Agent, Contests
from .knots import Knot, LeadNotes

MOST_GUESSES = 300  # about an oracle


class _TieProgram:
    def __init__(self, knot: Knot) -> None:
        self.knot, self.model, self.program = knot, knot.draw.model, new_program()
        self.contests = contests = Contests(self.program, self.model, knot.held)
        refused = self._refused_anyway()
        self.workers = [contests.add_worker(worker, refused) for worker in knot.workers]
        self.firms = [contests.add_firm(firm, knot.of_firm(firm)) for firm in knot.firms]
        blocking = []
        for edge, refusals in contests.refusals.items():
            blocks = self.program.new_bool_var("")
            self.program.add_bool_or([blocks, *refusals])
            blocking.append(contests.sizes[edge] * blocks)
        self.program.minimize((sum(contests.sizes.values()) + 1) * sum(contests.let_go) + sum(blocking))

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

    def _stage_numbers(self, agent: Agent, value: Callable[[Any], int]) -> dict[int, int]:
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
        if not search.contests.learn_from_oracles(answer.solver.value):
            search.write(notes, answer.solver.value)
            break
    return is_faulty
