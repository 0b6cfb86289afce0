"""What each objective means, and how it narrows a lattice down to its optima."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _progress
from .._core.costs import Costs, scaled, total
from .._core.listings import ints
from .._core.model import Model
from .._core.numbers import plain
from .._engine.instance import IntArray
from .closure import cheapest
from .counting import CountTable
from .family import Family

CostsOf: TypeAlias = Callable[[IntArray], NDArray[Any]]  # edges to their costs


@dataclass
class Goal:
    """One objective on one market. `narrow` is None where only a general solver will do."""

    name: str
    model: Model

    def value(self, edges: IntArray) -> Any:
        return None

    def narrow(self, family: Family) -> Family | None:
        return None

    def sums(self, family: Family) -> Iterator[CostsOf]:
        """Costs to minimise in turn, if that is all that the objective is."""
        return iter(())

    def worker_ranks(self, edges: IntArray) -> NDArray[np.int64]:
        return self.model.edges.worker_ranks(edges).astype(np.int64)

    def firm_ranks(self, edges: IntArray) -> NDArray[np.int64]:
        return self.model.edges.firm_rank[edges].astype(np.int64)

    def both_ranks(self, edges: IntArray) -> NDArray[np.int64]:
        return np.stack([self.worker_ranks(edges), self.firm_ranks(edges)])


class Workers(Goal):
    def narrow(self, family: Family) -> Family:
        return family.only(family.poset.uniform(False))

    def sums(self, family: Family) -> Iterator[CostsOf]:
        if not self.model.rankless_workers:
            yield self.worker_ranks


class Firms(Goal):
    def narrow(self, family: Family) -> Family:
        return family.only(family.poset.uniform(True))


@dataclass
class Median(Goal):
    table: Callable[[Family], CountTable]

    def narrow(self, family: Family) -> Family:
        table = self.table(family)
        return family.only(np.asarray(table.containing() * 2 > table.total, np.bool_))


class SumGoal(Goal):
    def narrow(self, family: Family) -> Family:
        for costs in self.sums(family):
            if family.poset.size:
                family = cheapest(family, scaled(costs(family.edges))[0])
        return family


@dataclass
class Cost(SumGoal):
    costs: Costs
    sign: int

    def sums(self, family: Family) -> Iterator[CostsOf]:
        # Unsigned and boundary integers would wrap if negated as they are.
        yield lambda edges: self.costs[edges] if self.sign > 0 else _negated(self.costs[edges])

    def value(self, edges: IntArray) -> Any:
        return plain(total(self.costs, edges))


def _negated(costs: Costs) -> Costs:
    return -(scaled(costs)[0] if costs.dtype.kind in "iu" else costs)


class Egalitarian(SumGoal):
    def sums(self, family: Family) -> Iterator[CostsOf]:
        yield lambda edges: self.both_ranks(edges).sum(axis=0)

    def value(self, edges: IntArray) -> int:
        return int(self.both_ranks(edges).sum())


@dataclass
class Profile(SumGoal):
    """One small cut for each rank in turn, where a single cut would need exponential weights."""

    best_first: bool

    def sums(self, family: Family) -> Iterator[CostsOf]:
        ranks = np.unique(self.both_ranks(family.edges)).tolist()
        for rank in ranks if self.best_first else reversed(ranks):
            _progress.note(f"{self.name}: rank {rank:,}")
            yield self._tally(rank)

    def _tally(self, rank: int) -> CostsOf:
        return lambda edges: (self.both_ranks(edges) == rank).sum(axis=0) * (-1 if self.best_first else 1)

    def value(self, edges: IntArray) -> list[int]:
        return [*np.bincount(self.both_ranks(edges).reshape(-1))[1:].tolist()]


class Regret(Goal):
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


class SexEqual(Goal):
    def value(self, edges: IntArray) -> int:
        return abs(int(self.worker_ranks(edges).sum() - self.firm_ranks(edges).sum()))


class Balanced(Goal):
    def value(self, edges: IntArray) -> int:
        return int(self.both_ranks(edges).sum(axis=1).max())


BY_RANK: dict[str, Callable[[str, Model], Goal]] = {
    "egalitarian": Egalitarian,
    "min-regret": Regret,
    "rank-maximal": lambda name, model: Profile(name, model, best_first=True),
    "generous": lambda name, model: Profile(name, model, best_first=False),
    "sex-equal": SexEqual,
    "balanced": Balanced,
}
BY_SIDE: dict[str, Callable[[str, Model], Goal]] = {"workers": Workers, "firms": Firms}
COST_SIGNS = {"min-cost": 1, "max-cost": -1}
NAMES = (*BY_SIDE, *COST_SIGNS, *BY_RANK, "median")
