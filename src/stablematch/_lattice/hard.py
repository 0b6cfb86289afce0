"""NP-hard objectives and side constraints, by CP-SAT over one variable for each rotation.

Every solution is checked in exact arithmetic, from its matching and not from the program.
"""

import math
import time
from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import _progress
from .._core.costs import scaled
from .._core.errors import LimitError, solver_fault
from .._core.numbers import Exact
from .._engine.instance import IntArray, Mask
from .._solver import Answer, new_program, solve_program, weighted_sum
from .constraint import SideConstraint
from .family import Family
from .objectives import CostsOf, Goal, Target, Total
from .pinning import infeasible

_EXACT_BELOW = 2**53  # the solver reports bounds as floats


class Found(NamedTuple):
    ideal: Mask
    unproven: int | None  # the goal that the time limit interrupted; past the last, the choice among equals
    bound: Any


class RotationProgram:
    def __init__(self, family: Family, constraints: list[SideConstraint], deadline: float) -> None:
        self.family, self.deadline = family, deadline
        self.model = new_program()
        self.applied = [self.model.new_bool_var("") for _ in range(family.poset.size)]
        self._ends = [*self.applied, 1, 0]
        self._bounds: list[tuple[Target, Exact | None, Exact | None]] = []
        for tail, head in zip(*(ends.tolist() for ends in family.poset.covers), strict=True):
            self.model.add_implication(self.applied[head], self.applied[tail])
        for own in constraints:
            target = self.linear(own.coefficients.__getitem__) if own.person is None else self._people(own)
            self.require(target, own.at_least, own.at_most)

    def require(self, target: Target, at_least: Exact | None, at_most: Exact | None) -> None:
        self._bounds.append((target, at_least, at_most))
        total = target.total
        low, high = -total.reach, total.reach
        if at_least is not None:
            low = max(low, math.ceil(Fraction(at_least - total.offset) / total.unit))
        if at_most is not None:
            high = min(high, math.floor(Fraction(at_most - total.offset) / total.unit))
        if low > high:
            self.model.add_bool_or([])
        else:
            self.model.add_linear_constraint(total.expression, low, high)

    def linear(self, costs_of: CostsOf) -> Target:
        family = self.family

        def at(ideal: Mask) -> Exact:
            numbers, denominator = scaled(costs_of(family.matching(ideal)))
            return Fraction(int(numbers.sum()), denominator)

        costs, denominator = scaled(costs_of(family.edges))
        weights = family.weights(costs).tolist()
        divisor = math.gcd(*weights) or 1
        weights = [weight // divisor for weight in weights]
        if (reach := sum(map(abs, weights))) >= _EXACT_BELOW:
            raise LimitError(
                "with side constraints or hard objectives, these costs have too "
                "many digits to be handled exactly. Round them."
            )
        first = at(family.poset.uniform(False))
        return Target(Total(weighted_sum(self.applied, weights), first, Fraction(divisor, denominator), reach), at)

    def _people(self, constraint: SideConstraint) -> Target:
        family, counts = self.family, constraint.coefficients > 0
        assert constraint.person is not None
        person = constraint.person

        def people(edges: IntArray) -> set[int]:
            return set(person[edges[counts[edges]]].tolist())

        certain = people(family.fixed)
        ways: dict[int, list[Any]] = defaultdict(list)
        for index in np.flatnonzero(counts[family.edges]).tolist():
            ways[int(person[family.edges[index]])].append(self.is_held(index))
        present = []
        for own in (own for worker, own in ways.items() if worker not in certain):
            present.append(self.model.new_bool_var(""))
            self.model.add_max_equality(present[-1], own)
        total = Total(weighted_sum(present, [1] * len(present)), len(certain), 1, len(present))
        return Target(total, lambda ideal: len(people(family.matching(ideal))))

    def rotations(self, sign: int) -> Target:
        size = len(self.applied)
        return Target(
            Total(weighted_sum(self.applied, [sign] * size), reach=size), lambda ideal: sign * int(ideal.sum())
        )

    def is_held(self, index: int) -> Any:
        """For `family.edges[index]`."""
        return self._ends[self.family.enter[index]] - self._ends[self.family.leave[index]]

    def largest(self, terms: list[Any], most: int) -> Total:
        variable = self.model.new_int_var(0, most, "")
        for term in terms:
            self.model.add(variable >= term)
        return Total(variable, reach=most)

    def aim_at(self, target: Target, hint: Mask | None) -> None:
        self.model.minimize(target.total.expression)
        self.model.clear_hints()
        for variable, applied in zip(self.applied, [] if hint is None else hint.tolist(), strict=False):
            self.model.add_hint(variable, applied)

    def solve(self, **parameters: float) -> tuple[Answer, Mask | None]:
        answer = solve_program(self.model, max_time_in_seconds=max(self.deadline - time.monotonic(), 0), **parameters)
        if not answer.has_solution:
            return answer, None
        ideal = np.array([answer.solver.boolean_value(variable) for variable in self.applied], np.bool_)
        values = ((target.at(ideal), low, high) for target, low, high in self._bounds)
        if (self.family.poset.down_closure(ideal) != ideal).any() or any(
            (low is not None and value < low) or (high is not None and value > high) for value, low, high in values
        ):
            raise solver_fault("a matching that breaks a constraint")
        return answer, ideal


def _conflict(family: Family, constraints: list[SideConstraint], deadline: float) -> list[str]:
    needed = constraints
    for constraint in constraints:
        others = [other for other in needed if other is not constraint]
        answer, ideal = RotationProgram(family, others, deadline).solve()
        if answer.is_proved and ideal is None:
            needed = others
    return [constraint.text for constraint in needed]


def search(family: Family, goals: list[Goal], constraints: list[SideConstraint], time_limit: float) -> Found:
    """Minimise each goal in turn; among equal optima, apply the fewest rotations."""
    program = RotationProgram(family, constraints, time.monotonic() + time_limit)
    best = None if constraints else family.poset.uniform(False)
    steps = [(index, target) for index, goal in enumerate(goals) for target in goal.targets(program)]
    for index, target in [*steps, (len(goals), program.rotations(1))]:
        _progress.note(f"searching, for at most {time_limit:g} seconds")
        total = target.total
        program.aim_at(target, best)
        answer, ideal = program.solve()
        if answer.is_proved and ideal is None:
            raise (
                solver_fault("no matching, where one is known")
                if best is not None
                else infeasible(_conflict(family, constraints, program.deadline))
            )
        if ideal is not None and (best is None or target.at(ideal) <= target.at(best)):
            best = ideal
        if best is None:
            raise LimitError(
                f"no matching that meets the constraints was found in {time_limit:g} seconds, "
                "and none was ruled out. Raise the time limit."
            )
        if not answer.is_proved:
            least = -total.reach if ideal is None else math.ceil(answer.solver.best_objective_bound - 1e-6)
            bound = min(total.offset + total.unit * least, target.at(best))
            return Found(best, index, goals[index].bound(bound) if index < len(goals) else None)
        if target.at(best) != total.offset + total.unit * answer.solver.value(total.expression):
            raise solver_fault("a wrong optimum")
        program.require(target, None, target.at(best))
    assert best is not None
    return Found(best, None, None)
