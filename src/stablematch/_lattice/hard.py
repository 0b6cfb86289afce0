"""NP-hard objectives and side constraints, by CP-SAT over one variable for each rotation."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from .. import _progress
from .._core.costs import Costs, scaled
from .._core.errors import LimitError, MarketError
from .._core.numbers import Exact, exact, plain
from .._engine.instance import Mask
from .constraint import Constraint
from .family import Family
from .objectives import Balanced, Cost, CostsOf, Firms, Goal, Median, Profile, Regret, SexEqual, Workers
from .pinning import infeasible

_EXACT_BELOW = 2**53  # the solver reports bounds as floats


class SideConstraint(NamedTuple):
    text: str
    coefficients: Costs
    source: Constraint


class Outcome(NamedTuple):
    ideal: Mask
    unproven: int | None  # the goal that the time limit interrupted
    bound: Any


class _Sum(NamedTuple):
    """A total over a matching: `offset + unit * expression`. The expression lies within ±`reach`."""

    expression: Any
    offset: Exact = 0
    unit: Exact = 1
    reach: int = 0


def _fulfil(job: "Future[Any]", work: Callable[[], Any]) -> None:
    try:
        job.set_result(work())
    except Exception as error:
        job.set_exception(error)


class _Program:
    def __init__(self, family: Family, constraints: list[SideConstraint], deadline: float) -> None:
        self.family, self.deadline = family, deadline
        self.model = cp_model.CpModel()
        self.applied = [self.model.new_bool_var("") for _ in range(family.poset.size)]
        for tail, head in zip(*(ends.tolist() for ends in family.poset.covers), strict=True):
            self.model.add_implication(self.applied[head], self.applied[tail])
        for constraint in constraints:
            total = self.total(constraint.coefficients.__getitem__)
            low, high = -total.reach, total.reach
            if constraint.source.at_least is not None:
                low = max(low, math.ceil(Fraction(exact(constraint.source.at_least) - total.offset) / total.unit))
            if constraint.source.at_most is not None:
                high = min(high, math.floor(Fraction(exact(constraint.source.at_most) - total.offset) / total.unit))
            if low > high:
                self.model.add_bool_or([])
            else:
                self.model.add_linear_constraint(total.expression, low, high)

    def total(self, costs_of: CostsOf) -> _Sum:
        family = self.family
        costs, denominator = scaled(costs_of(family.edges))
        weights = family.weights(costs).tolist()
        divisor = math.gcd(*weights) or 1
        weights = [weight // divisor for weight in weights]
        if (reach := sum(map(abs, weights))) >= _EXACT_BELOW:
            raise LimitError(
                "with side constraints or hard objectives, these costs have too "
                "many digits to be handled exactly. Round them."
            )
        first, first_denominator = scaled(costs_of(family.matching(family.poset.uniform(False))))
        expression = cp_model.LinearExpr.weighted_sum(self.applied, weights)
        return _Sum(expression, Fraction(int(first.sum()), first_denominator), Fraction(divisor, denominator), reach)

    def largest(self, terms: list[Any], most: int) -> _Sum:
        variable = self.model.new_int_var(0, most, "")
        for term in terms:
            self.model.add(variable >= term)
        return _Sum(variable)

    def targets(self, goal: Goal) -> Iterator[_Sum]:
        """What to minimise, in turn."""
        family = self.family
        if isinstance(goal, SexEqual | Balanced):
            sides = [self.total(goal.worker_ranks), self.total(goal.firm_ranks)]
            workers, firms = (int(side.offset) + int(side.unit) * side.expression for side in sides)
            terms = [workers - firms, firms - workers] if isinstance(goal, SexEqual) else [workers, firms]
            yield self.largest(terms, sum(int(side.offset + side.unit * side.reach) for side in sides))
        elif isinstance(goal, Regret):
            applied = [*self.applied, 1, 0]
            regret = goal.both_ranks(family.edges).max(axis=0).tolist()
            spans = zip(regret, family.enter.tolist(), family.leave.tolist(), strict=True)
            terms = [rank * (applied[enter] - applied[leave]) for rank, enter, leave in spans]
            yield self.largest([goal.value(family.fixed), *terms], max([goal.value(family.fixed), *regret]))
        elif isinstance(goal, Firms):
            yield _Sum(-cp_model.LinearExpr.sum(self.applied))
        else:
            yield from map(self.total, goal.sums(family))

    def solve(self) -> tuple[Any, Any]:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(self.deadline - time.monotonic(), 0)
        solver.parameters.num_workers = 1  # so that the same input gives the same matching
        solver.parameters.linearization_level = 2
        solver.parameters.absolute_gap_limit = 0
        solver.parameters.catch_sigint_signal = False
        # On a thread of its own, so that this one can answer Ctrl-C.
        job: Future[Any] = Future()
        threading.Thread(target=_fulfil, args=(job, partial(solver.solve, self.model)), daemon=True).start()
        try:
            while not wait([job], 0.1).done:
                pass
        finally:
            # On a huge model the solver takes seconds to notice; it is then left to stop by itself.
            for _ in range(0 if job.done() else 10):
                solver.stop_search()
                wait([job], 0.05)
        if job.result() == cp_model.MODEL_INVALID:
            raise RuntimeError(f"the solver refused the model: {self.model.validate()}")
        return solver, job.result()


def _conflict(family: Family, constraints: list[SideConstraint], deadline: float) -> list[str]:
    needed = constraints
    for constraint in constraints:
        others = [other for other in needed if other is not constraint]
        if _Program(family, others, deadline).solve()[1] == cp_model.INFEASIBLE:
            needed = others
    return [constraint.text for constraint in needed]


def search(family: Family, goals: list[Goal], constraints: list[SideConstraint], time_limit: float) -> Outcome:
    """Minimise each goal in turn; among equal optima, apply the fewest rotations."""
    if any(isinstance(goal, Median) for goal in goals):
        raise MarketError(
            "the median needs a lattice, which side constraints and hard objectives do not leave. "
            "Use force and forbid, or another objective."
        )
    program = _Program(family, constraints, time.monotonic() + time_limit)
    best = None if constraints else family.poset.uniform(False)
    steps = [(index, goal, target) for index, goal in enumerate(goals) for target in program.targets(goal)]
    for index, goal, target in [*steps, (len(goals), None, _Sum(cp_model.LinearExpr.sum(program.applied)))]:
        _progress.note(f"searching, for at most {time_limit:g} seconds")
        program.model.minimize(target.expression)
        program.model.clear_hints()
        for variable, applied in zip(program.applied, [] if best is None else best.tolist(), strict=False):
            program.model.add_hint(variable, applied)
        solver, status = program.solve()
        if status == cp_model.INFEASIBLE:
            raise infeasible(_conflict(family, constraints, program.deadline))
        if status != cp_model.UNKNOWN:
            best = np.array([solver.boolean_value(variable) for variable in program.applied], np.bool_)
        if best is None:
            raise LimitError(
                f"no matching that meets the constraints was found in {time_limit:g} seconds, "
                "and none was ruled out. Raise the time limit."
            )
        if status == cp_model.OPTIMAL:
            program.model.add(target.expression <= solver.value(target.expression))
        elif goal is not None:
            least = math.ceil(solver.best_objective_bound - 1e-6) if status == cp_model.FEASIBLE else -target.reach
            bound = target.offset + target.unit * least
            has_bound = not isinstance(goal, Workers | Firms | Profile)
            return Outcome(
                best,
                index,
                plain(bound * goal.sign if isinstance(goal, Cost) else bound) if has_bound else None,
            )
    assert best is not None
    return Outcome(best, None, None)
