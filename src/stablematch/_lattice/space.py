"""All stable matchings of a market under one draw, or those that obey some forced and forbidden pairs."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import numpy as np

from .. import _progress
from .._core.costs import cost_tables
from .._core.draw import Draw
from .._core.errors import InfeasibleError, MarketError, counted
from .._core.mechanism_names import STABLE
from .._core.names import Pair
from .._core.numbers import seconds, whole
from .._core.outcome import Outcome
from .._engine.instance import IntArray, Mask
from . import choosing
from .constraint import SideConstraint, side_constraint
from .counting import MEMORY_LIMIT, TIME_LIMIT, CountTable
from .family import Family
from .listing import blocks
from .objectives import Goal
from .pinning import as_constraints, pinned, pins
from .request import Request
from .rotation import Rotation
from .running import Run

LEANINGS = {
    "workers": "the workers: no stable matching is better for any of them",
    "firms": "the firms: no stable matching is better for any of them",
}


class Space:
    def __init__(self, draw: Draw, whole_family: Family, family: Family, conditions: tuple[str, ...] = ()) -> None:
        self.conditions = conditions
        self.draw, self.model, self.whole, self.family = draw, draw.model, whole_family, family
        self._table: CountTable | None = None

    @classmethod
    def of(cls, draw: Draw, force: object = None, forbid: object = None) -> "Space":
        draw.model.require_lattice("this")
        _progress.note("finding the rotations")
        family = Family.from_engine(Run(draw).rotation_poset())
        return cls(draw, family, family).restricted(force, forbid)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_table": None}  # it can be huge, and is rebuilt on demand

    def _pinned(self, force: object, forbid: object) -> tuple["Space", list[SideConstraint]]:
        with self._scoped():
            return self._narrowed(force, forbid)

    def _narrowed(self, force: object, forbid: object) -> tuple["Space", list[SideConstraint]]:
        family = pinned(self.family, wanted := pins(self.model, self.family, force, forbid))
        conditions = (*self.conditions, *(pin.text for pin in wanted))
        # What is left open may be an unbroken stretch in the smaller lattice.
        while any(pin.any_of for pin in wanted):
            smaller = pinned(family, wanted := pins(self.model, family, force, None))
            if smaller.poset.size == family.poset.size:
                break
            family = smaller
        return Space(self.draw, self.whole, family, conditions), as_constraints(self.model, wanted)

    def restricted(self, force: object, forbid: object) -> "Space":
        smaller, others = self._pinned(force, forbid)
        for constraint in others:
            raise MarketError(
                f"{constraint.text}: the pair has several contracts, and the matchings with any of them form no "
                "lattice. Name the terms of the one to force."
            )
        return smaller

    def outcome(self, edges: IntArray) -> Outcome:
        return Outcome(self.draw, edges, STABLE, conditions=self.conditions)

    def at(self, ideal: Mask) -> Outcome:
        return self.outcome(self.family.matching(ideal))

    def end(self, side: str) -> Outcome:
        """The best for "workers" or for "firms"."""
        leaning = LEANINGS[side] if self.family is self.whole else None
        return replace(self.at(self.family.poset.uniform(side == "firms")), objective=side, leaning=leaning)

    @cached_property
    def rotations(self) -> list[Rotation]:
        start, added, dropped = self.family.swaps
        add, drop = self.model.pairs(added), self.model.pairs(dropped)
        return [
            Rotation(index, add[low:high], drop[low:high]) for index, (low, high) in enumerate(pairwise(start.tolist()))
        ]

    @cached_property
    def hasse(self) -> list[tuple[int, int]]:
        tails, heads = self.family.poset.covers
        return list(zip(tails.tolist(), heads.tolist(), strict=True))

    def solve(self, request: Request) -> Outcome:
        model = self.model
        limit = TIME_LIMIT if request.time_limit is None else seconds(request.time_limit, "the time limit")
        tables = cost_tables(model, request.costs)
        goals = choosing.read_goals(model, request.objective, tables, lambda family: self.counted(limit, family=family))
        constraints = [side_constraint(model, own, number, tables) for number, own in enumerate(request.constraints, 1)]
        return self.choose(goals, request, constraints, limit)

    def choose(self, goals: list[Goal], request: Request, constraints: list[SideConstraint], limit: float) -> Outcome:
        """Of the request, only the forced and forbidden pairs are used."""
        smaller, disjunctions = self._pinned(request.force, request.forbid)
        with self._scoped():
            outcome = choosing.best_matching(self.draw, smaller.family, goals, disjunctions + constraints, limit)
        conditions = (*smaller.conditions, *(own.text for own in constraints))
        return replace(outcome, leaning=self.leaning(outcome.edges), conditions=conditions)

    @contextmanager
    def _scoped(self) -> Iterator[None]:
        """That no matching meets some constraints is known only for this draw."""
        try:
            yield
        except InfeasibleError as error:
            if self.model.has_ties:
                error.args = (
                    f"with ties broken {self.draw.describe()}, {error} Another tie-break may do; "
                    "for forced and forbidden pairs, solve --ties best looks for one.",
                )
            raise

    def leaning(self, edges: IntArray) -> str:
        ideal = self.whole.ideal(edges)
        assert ideal is not None
        if not len(ideal):
            return (
                "neither side: no other matching is stable"
                if self.model.has_ties
                else "neither side: it is the only stable matching"
            )
        if ideal.all() or not ideal.any():
            return LEANINGS["firms" if ideal.any() else "workers"]
        return "neither side fully: it lies between the workers' best stable matching and the firms' best"

    def best(self, k: object, objective: object, costs: object) -> list[Outcome]:
        tables = cost_tables(self.model, costs)
        goals = choosing.read_goals(self.model, objective, tables, lambda family: self.counted(family=family))
        found = islice(choosing.in_order_of_cost(self.draw, self.family, goals), min(whole(k, "k"), 2**62))
        return [replace(outcome, conditions=self.conditions) for outcome in found]

    def __iter__(self) -> Iterator[Outcome]:
        for block in blocks(self.model, self.family, None, as_edges=True):
            for edges in np.sort(block[:, block[0] >= 0], axis=1):
                yield self.outcome(edges.copy())

    def counted(
        self, time_limit: float = TIME_LIMIT, memory_limit: float = MEMORY_LIMIT, family: Family | None = None
    ) -> CountTable:
        budget = seconds(time_limit, "the time limit"), seconds(memory_limit, "the memory limit")
        if family is not None and family is not self.family:
            return CountTable(family.poset, *budget)
        if self._table is None:
            self._table = CountTable(self.family.poset, *budget)
        return self._table

    def samples(self, count: object, seed: object, what: str = "the number of samples") -> Iterator[Outcome]:
        wanted, generator = whole(count, what), random.Random(whole(seed, "the seed"))
        return (self.at(self.counted().sample(generator)) for _ in range(wanted))

    @property
    def always(self) -> list[Pair]:
        return self.model.pairs(self.family.fixed)

    @property
    def sometimes(self) -> list[Pair]:
        return self.model.pairs(self.family.edges)

    @property
    def possible(self) -> Outcome:
        """All pairs that are in some matching."""
        return Outcome(self.draw, np.union1d(self.family.fixed, self.family.edges))

    def shares(self) -> dict[Pair, Fraction]:
        table = self.counted()
        containing = np.concatenate([table.containing(), np.array([table.total, 0], object)])
        counts = containing[self.family.enter] - containing[self.family.leave]
        varying = {pair: Fraction(count, table.total) for pair, count in zip(self.sometimes, counts, strict=True)}
        return dict.fromkeys(self.always, Fraction(1)) | varying

    def __str__(self) -> str:
        family = self.family
        return (
            f"Lattice: {counted(family.poset.size, 'rotation')}, {counted(len(family.fixed), 'pair')} "
            f"fixed, {len(family.edges):,} varying"
        )
