"""What each objective means, and how it narrows a lattice down to its optima."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _progress
from .._core.costs import Costs, scaled, total
from .._core.errors import MarketError
from .._core.listings import ints
from .._core.model import Model
from .._core.numbers import Exact, plain
from .._engine.instance import IntArray, Mask
from .closure import cheapest
from .counting import CountTable
from .family import Family

CostsOf: TypeAlias = Callable[[IntArray], NDArray[Any]]  # edges to their costs


class Total(NamedTuple):
    """A sum over a matching: `offset + unit * expression`. The expression lies within ±`reach`."""

    expression: Any
    offset: Exact = 0
    unit: Exact = 1
    reach: int = 0


class Target(NamedTuple):
    """What a general solver is to minimise, and its exact value for the matching of an ideal."""

    total: Total
    at: Callable[[Mask], Exact]


class Program(Protocol):
    """The general solver's model, with a variable for each rotation."""

    family: Family

    def linear(self, costs_of: CostsOf) -> Target: ...
    def rotations(self, sign: int) -> Target: ...
    def is_held(self, index: int) -> Any: ...
    def largest(self, terms: list[Any], most: int) -> Total: ...


@dataclass
class Goal:
    """One objective on one market. `narrow` is None where only a general solver will do."""

    name: str
    model: Model

    def value(self, edges: IntArray) -> Any:
        return None

    def key(self, edges: IntArray) -> Any:
        """Lower is better, whatever the tie-break. None if the objective has a meaning only within one."""
        return self.value(edges)

    def guide(self) -> Costs:
        """One cost for each edge, whose sum roughly follows the objective. It steers the search over tie-breaks."""
        return np.asarray(self.both_ranks(self.model.edges.all()).sum(axis=0))

    def narrow(self, family: Family) -> Family | None:
        return None

    def sums(self, edges: IntArray) -> Iterator[CostsOf]:
        """Costs to minimise in turn, if that is all that the objective is. Only these `edges` vary."""
        return iter(())

    def targets(self, program: Program) -> Iterator[Target]:
        """The same for the general solver."""
        return map(program.linear, self.sums(program.family.edges))

    def bound(self, least: Exact) -> Any:
        """The value that no matching beats, given that for its target. None if the objective is not one number."""
        return None if self.value(ints()) != 0 else plain(least)

    def largest(self, program: Program, terms: list[Any], most: int) -> Iterator[Target]:
        yield Target(program.largest(terms, most), lambda ideal: self.value(program.family.matching(ideal)))

    def worker_ranks(self, edges: IntArray) -> NDArray[np.int64]:
        return self.model.edges.worker_ranks(edges).astype(np.int64)

    def firm_ranks(self, edges: IntArray) -> NDArray[np.int64]:
        return self.model.priorities.rank[edges].astype(np.int64)

    def both_ranks(self, edges: IntArray) -> NDArray[np.int64]:
        return np.stack([self.worker_ranks(edges), self.firm_ranks(edges)])


class WorkersBest(Goal):
    def narrow(self, family: Family) -> Family:
        return family.only(family.poset.uniform(False))

    def sums(self, edges: IntArray) -> Iterator[CostsOf]:
        if not self.model.rankless_workers:
            yield self.worker_ranks


class FirmsBest(Goal):
    def narrow(self, family: Family) -> Family:
        return family.only(family.poset.uniform(True))

    def targets(self, program: Program) -> Iterator[Target]:
        yield program.rotations(-1)


@dataclass
class Median(Goal):
    table: Callable[[Family], CountTable]

    def narrow(self, family: Family) -> Family:
        table = self.table(family)
        return family.only(np.asarray(table.containing() * 2 > table.total, np.bool_))

    def targets(self, program: Program) -> Iterator[Target]:
        raise MarketError(
            "the median needs a lattice, which side constraints and hard objectives do not leave. "
            "Use force and forbid, naming the terms of contracts, or another objective."
        )


class SumGoal(Goal):
    def narrow(self, family: Family) -> Family:
        for costs in self.sums(family.edges):
            if family.poset.size:
                family = cheapest(family, scaled(costs(family.edges))[0])
        return family


@dataclass
class Cost(SumGoal):
    costs: Costs
    sign: int

    def sums(self, edges: IntArray) -> Iterator[CostsOf]:
        # Unsigned and boundary integers would wrap if negated as they are.
        yield lambda edges: self.costs[edges] if self.sign > 0 else _negated(self.costs[edges])

    def value(self, edges: IntArray) -> Any:
        return plain(total(self.costs, edges))

    def key(self, edges: IntArray) -> Exact:
        return self.sign * total(self.costs, edges)

    def guide(self) -> Costs:
        return self.costs if self.sign > 0 else _negated(self.costs)

    def bound(self, least: Exact) -> Any:
        return plain(least * self.sign)


def _negated(costs: Costs) -> Costs:
    return -(scaled(costs)[0] if costs.dtype.kind in "iu" else costs)


class RankSum(SumGoal):
    """What "workers" means across tie-breaks. A worker that has no single list adds nothing."""

    def _ranks(self, edges: IntArray) -> NDArray[np.int64]:
        has_list = ~np.isin(self.model.edges.worker[edges], list(self.model.rankless_workers))
        return self.worker_ranks(edges) * has_list

    def sums(self, edges: IntArray) -> Iterator[CostsOf]:
        yield self._ranks

    def value(self, edges: IntArray) -> int:
        return int((self.model.ranks_in(edges) if self.model.groups else self._ranks(edges)).sum())

    def guide(self) -> Costs:
        return self.worker_ranks(self.model.edges.all())


class Egalitarian(SumGoal):
    def sums(self, edges: IntArray) -> Iterator[CostsOf]:
        yield lambda edges: self.both_ranks(edges).sum(axis=0)

    def value(self, edges: IntArray) -> int:
        return int(self.both_ranks(edges).sum())


@dataclass
class Profile(SumGoal):
    """One small cut for each rank in turn, where a single cut would need exponential weights."""

    best_first: bool

    def sums(self, edges: IntArray) -> Iterator[CostsOf]:
        ranks = np.unique(self.both_ranks(edges)).tolist()
        for rank in ranks if self.best_first else reversed(ranks):
            _progress.note(f"{self.name}: rank {rank:,}")
            yield self._tally(rank)

    def _tally(self, rank: int) -> CostsOf:
        return lambda edges: (self.both_ranks(edges) == rank).sum(axis=0) * (-1 if self.best_first else 1)

    def value(self, edges: IntArray) -> list[int]:
        return [*np.bincount(self.both_ranks(edges).reshape(-1))[1:].tolist()]

    def key(self, edges: IntArray) -> Any:
        counts = self.value(edges)
        return [*(-count for count in counts), 0] if self.best_first else (len(counts), counts[::-1])

    def guide(self) -> Costs:
        ranks = self.both_ranks(self.model.edges.all())
        return np.asarray(-(2**15 >> np.minimum(3 * (ranks - 1), 16)).sum(axis=0)) if self.best_first else _steep(ranks)


def _steep(ranks: NDArray[np.int64]) -> Costs:
    """The worst ranks outweigh the rest."""
    return np.asarray(((ranks * 64 // ranks.max(initial=1)) ** 5 + ranks).sum(axis=0))


class Regret(Goal):
    def guide(self) -> Costs:
        return _steep(self.both_ranks(self.model.edges.all()))

    def value(self, edges: IntArray) -> int:
        return int(self.both_ranks(edges).max(initial=0))

    def narrow(self, family: Family) -> Family:
        regret = self.both_ranks(family.edges).max(axis=0)
        low, high, best = self.value(family.fixed), int(regret.max(initial=0)), family
        while low < high:
            limit = (low + high) // 2
            within = family.restricted(ints(family.leave[regret > limit]), ints(family.enter[regret > limit]))
            if within is None:
                low = limit + 1
            else:
                high, best = limit, within
        return best

    def targets(self, program: Program) -> Iterator[Target]:
        regret, least = self.both_ranks(program.family.edges).max(axis=0).tolist(), self.value(program.family.fixed)
        terms = [rank * program.is_held(index) for index, rank in enumerate(regret)]
        return self.largest(program, [least, *terms], max([least, *regret]))


class TwoSided(Goal):
    """The largest of some `terms` in the two sides' sums of ranks."""

    def terms(self, workers: Any, firms: Any) -> list[Any]:
        raise NotImplementedError

    def value(self, edges: IntArray) -> int:
        return int(max(self.terms(*self.both_ranks(edges).sum(axis=1).tolist())))

    def targets(self, program: Program) -> Iterator[Target]:
        sides = [program.linear(ranks).total for ranks in (self.worker_ranks, self.firm_ranks)]
        terms = self.terms(*(int(side.offset) + int(side.unit) * side.expression for side in sides))
        return self.largest(program, terms, sum(int(side.offset + side.unit * side.reach) for side in sides))


class SexEqual(TwoSided):
    def terms(self, workers: Any, firms: Any) -> list[Any]:
        return [workers - firms, firms - workers]


class Balanced(TwoSided):
    def terms(self, workers: Any, firms: Any) -> list[Any]:
        return [workers, firms]


class Objective(NamedTuple):
    meaning: str
    goal: Callable[..., Goal]  # from the name, the market, and what it `needs`, if that is costs or a count
    needs: Literal["ranks", "costs", "count"] | None = None


OBJECTIVES = {
    "workers": Objective("best for every worker", WorkersBest),
    "firms": Objective("best for every firm", FirmsBest),
    "min-cost": Objective("least total cost", partial(Cost, sign=1), "costs"),
    "max-cost": Objective("greatest total cost", partial(Cost, sign=-1), "costs"),
    "egalitarian": Objective("least sum of both sides' ranks", Egalitarian, "ranks"),
    "min-regret": Objective("best worst rank", Regret, "ranks"),
    "rank-maximal": Objective("most first choices, then second", partial(Profile, best_first=True), "ranks"),
    "generous": Objective("fewest last choices", partial(Profile, best_first=False), "ranks"),
    "median": Objective("the middle of all stable matchings", Median, "count"),
    "sex-equal": Objective("least gap between the sides", SexEqual, "ranks"),
    "balanced": Objective("best for the side that fares worse", Balanced, "ranks"),
}
