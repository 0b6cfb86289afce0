"""Run CP-SAT so that it can be trusted, repeated and interrupted."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, NamedTuple

from ortools.sat.python import cp_model


class Answer(NamedTuple):
    solver: Any
    has_solution: bool
    is_proved: bool  # the solution is optimal, or there is none


def new_program() -> Any:
    return cp_model.CpModel()


def weighted_sum(terms: list[Any], weights: list[int]) -> Any:
    return cp_model.LinearExpr.weighted_sum(terms, weights)


def _fulfil(job: "Future[Any]", work: Callable[[], Any]) -> None:
    try:
        job.set_result(work())
    except Exception as error:
        job.set_exception(error)


def solve_program(program: Any, **parameters: float) -> Answer:
    """`parameters` are the solver's own, such as `max_time_in_seconds`."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # so that the same input gives the same answer
    solver.parameters.linearization_level = 2
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.catch_sigint_signal = False
    # This part of presolve loses solutions once coefficients have about 8 digits (google/or-tools#5293).
    solver.parameters.presolve_inclusion_work_limit = 0
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    # On a thread of its own, so that this one can answer Ctrl-C.
    job: Future[Any] = Future()
    threading.Thread(target=_fulfil, args=(job, partial(solver.solve, program)), daemon=True).start()
    try:
        while not wait([job], 0.1).done:
            pass
    finally:
        # On a huge model the solver takes seconds to notice; it is then left to stop by itself.
        for _ in range(0 if job.done() else 10):
            solver.stop_search()
            wait([job], 0.05)
    status = job.result()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"the solver refused the model: {program.validate()}")
    return Answer(
        solver, status in (cp_model.OPTIMAL, cp_model.FEASIBLE), status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    )
