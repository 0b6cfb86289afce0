"""What is sought among all tie-breaks, and the best that has been found."""

import time
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _progress
from .._audit.verdict import kindest_draw
from .._core.costs import scaled
from .._core.draw import Draw
from .._core.errors import InfeasibleError
from .._core.leads import NO_LEAD, Leads
from .._core.listings import ints
from .._core.numbers import exact
from .._core.outcome import Outcome
from .._core.pairs import PairFinder
from .._engine.instance import IntArray, Mask
from .._lattice.choosing import valued
from .._lattice.counting import TIME_LIMIT
from .._lattice.objectives import Goal, RankSum, Regret, SumGoal, WorkersBest
from .._lattice.request import Request
from .._lattice.running import Run
from .._lattice.space import LEANINGS, Space
from .bounds import simple_bound
from .pools import Pools, pools_of

_GUIDE_BITS = 20


class OutOfTimeError(Exception):
    """The clock has ended the search."""


class Candidate(NamedTuple):
    key: tuple[Any, ...]  # lower is better
    draw: Draw
    edges: IntArray


class Quest:
    """The most places, and then the `goals`. With `baseline`, no worker may do worse than in that matching."""

    def __init__(
        self, draw: Draw, goals: list[Goal], request: Request, deadline: float, baseline: IntArray | None = None
    ) -> None:
        self.draw, self.model, self.goals, self.request = draw, draw.model, goals, request
        self.effort, self.deadline, self.baseline = Fraction(exact(request.effort)), deadline, baseline
        # A hard goal is too slow to optimise for every candidate, and the later ones depend on it.
        self.steering = list(takewhile(lambda goal: isinstance(goal, SumGoal | Regret), goals))
        self.best: Candidate | None = None
        self.placed_bound = simple_bound(self.model)
        self.ideal: IntArray | None = None  # no stable matching of its size beats it by `steering`
        self.is_exhausted = False  # the best is proved, or it is proved that there is none
        finder = PairFinder(self.model)
        self.forced, forbidden = (
            [ints(finder.contracts(pair)) for own, pair in request.pins if own == verb] for verb in ("force", "forbid")
        )
        self.is_forbidden = self.model.edges.mask(ints([*chain(*forbidden)]))

    def work(self, amount: int) -> int:
        return int(self.effort * amount)

    def note(self, activity: str) -> None:
        """Show progress, and stop if time is up."""
        found = "" if self.best is None else f"{len(self.best.edges):,} placed of at most {self.placed_bound:,}; "
        _progress.note(found + activity)
        if time.monotonic() > self.deadline:
            raise OutOfTimeError

    @cached_property
    def pools(self) -> Pools:
        return pools_of(self.model)

    @cached_property
    def guide(self) -> NDArray[np.int64]:
        """Small costs, from 0. Among matchings of one size, adding to all costs changes nothing."""
        goal = self.goals[0] if self.goals[0].key(ints()) is not None else RankSum("workers", self.model)
        costs = scaled(goal.guide())[0]
        if not len(costs):
            return np.zeros(0, np.int64)
        costs = costs - costs.min()
        excess = int(costs.max()).bit_length() - _GUIDE_BITS
        return np.asarray(costs >> excess if excess > 0 else costs, np.int64)

    @cached_property
    def baseline_ranks(self) -> IntArray:
        """By worker: the worst rank that it may get. That of a worker with room to spare is unlimited."""
        edges, worst = self.model.edges, np.zeros(len(self.model.workers), np.int32)
        held = ints() if self.baseline is None else self.baseline
        np.maximum.at(worst, edges.worker[held], edges.worker_ranks(held))
        worst[np.bincount(edges.worker[held], minlength=len(worst)) < self.model.quota] = np.iinfo(np.int32).max
        return worst

    @cached_property
    def is_barred(self) -> Mask:
        """The edges that no acceptable result has."""
        edges = self.model.edges
        is_barred = self.is_forbidden | (edges.worker_ranks(edges.all()) > self.baseline_ranks[edges.worker])
        for own in (own for own in self.forced if len(own) and self.model.quota[edges.worker[own[0]]] == 1):
            is_barred[np.setdiff1d(edges.of_worker(edges.worker[own[0]]), own)] = True
        return np.asarray(is_barred)

    def key(self, edges: IntArray) -> tuple[Any, ...]:
        return (-len(edges), *(goal.key(edges) for goal in self.steering))

    @property
    def is_done(self) -> bool:
        """Whether nothing can beat the best by the steering goals."""
        if self.best is None or self.is_exhausted:
            return self.is_exhausted
        if len(self.best.edges) < self.placed_bound:
            return False
        return not self.steering or (self.ideal is not None and self.best.key == self.key(self.ideal))

    def harms_nobody(self, edges: IntArray) -> bool:
        """Each worker's best place, second best and so on are as good as before. A sequential one keeps all."""
        if self.baseline is None:
            return True
        all_edges, old = self.model.edges, self.baseline
        workers = all_edges.worker[old]
        rows = (
            np.searchsorted(all_edges.worker[edges], workers) + np.arange(len(old)) - np.searchsorted(workers, workers)
        )
        if (rows >= len(edges)).any() or (all_edges.worker[edges[rows]] != workers).any():
            return False
        is_sequential = np.isin(workers, list(self.model.worker_stages))
        is_as_good = all_edges.worker_ranks(edges[rows]) <= all_edges.worker_ranks(old)
        return bool(np.where(is_sequential, np.isin(old, edges), is_as_good).all())

    def solve(self, draw: Draw, goals: list[Goal]) -> Outcome:
        """Under one tie-break. Raises InfeasibleError if the forced and forbidden pairs cannot hold there."""
        request, goals = self.request, goals or [WorkersBest("workers", self.model)]
        is_for_workers = isinstance(goals[0], WorkersBest) or (
            isinstance(goals[0], RankSum) and not self.model.worker_stages
        )
        if is_for_workers and request.force is None and request.forbid is None:
            return replace(valued(draw, goals, Run(draw).worker_optimal()), leaning=LEANINGS["workers"])
        seconds = TIME_LIMIT if request.time_limit is None else request.time_limit
        return Space.of(draw).choose(goals, request, [], seconds)

    def consider(self, draw: Draw, edges: IntArray, or_equal: bool = False) -> None:
        """For a matching that is stable under the draw."""
        key = self.key(edges)
        if (self.best is None or key < self.best.key or (or_equal and key == self.best.key)) and self.harms_nobody(
            edges
        ):
            self.best = Candidate(key, draw, edges)

    def offer(self, draw: Draw) -> None:
        with suppress(InfeasibleError):
            self.consider(draw, self.solve(draw, self.steering).edges)

    def offer_arcs(self, arcs: IntArray) -> None:
        """Try the tie-break that lets a proposed placement win, earlier stages' members first."""
        edges, (at_firm, at_worker) = self.pools.arc_edge[arcs], np.full((2, len(self.model.edges)), NO_LEAD, np.int32)
        at_firm[edges], at_worker[edges] = self.pools.stages(arcs), 0
        draw = self.draw.led(Leads("given", at_firm, at_worker))
        self.offer(draw if self.model.edges.terms is None else kindest_draw(draw, np.unique(edges), may_search=False))
