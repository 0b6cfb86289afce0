"""All stable matchings of a market, held as the poset of rotations."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, Literal

import numpy as np

from .. import _progress
from .._audit.stability import faults, find_edges
from .._core.errors import MarketError, counted, missing_extra, quote
from .._core.listings import ints
from .._core.names import Name, Pair
from .._core.numbers import seconds, whole
from .._core.pairs import show_pair
from .._core.values import as_list
from .._engine.instance import IntArray, Mask
from .._lattice import choosing, listing
from .._lattice.constraint import Constraint
from .._lattice.counting import MEMORY_LIMIT, TIME_LIMIT, CountTable
from .._lattice.family import Family
from .._lattice.pinning import pinned, pins
from .._lattice.running import Run
from .market import Market, require_market
from .matching import LEANINGS, Matching
from .polytope import Polytope


@dataclass(frozen=True)
class Rotation:
    """The least step from one stable matching to another that firms prefer. Each `add[i]` replaces `drop[i]`."""

    index: int
    add: list[Pair]
    drop: list[Pair]

    def __index__(self) -> int:
        return self.index

    def __hash__(self) -> int:
        return self.index


class Lattice:
    """All stable matchings, or those that have the pairs in `force` and none of those in `forbid`.

    The order is the paper's: the worker-optimal matching is least, and each rotation moves some
    workers down their lists. With ties, this is the lattice of the tie-broken market.

    >>> market = Market({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    >>> [matching.pairs for matching in Lattice(market)]
    [[('a', 'x'), ('b', 'y')], [('a', 'y'), ('b', 'x')]]
    """

    def __init__(
        self, market: Market, *, force: Iterable[Any] | None = None, forbid: Iterable[Any] | None = None
    ) -> None:
        self.market = require_market(market)
        _progress.note("finding the rotations")
        self._whole = Family.from_engine(Run(market._draw).rotation_poset())
        self._pin(self._whole, force, forbid)

    def _pin(self, family: Family, force: object, forbid: object) -> None:
        self._family = pinned(family, pins(self.market._model, family, force, forbid))
        self._table: CountTable | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_table": None}  # it can be huge, and is rebuilt on demand

    def restrict(self, *, force: Iterable[Any] | None = None, forbid: Iterable[Any] | None = None) -> "Lattice":
        """The lattice of those matchings that also meet these constraints. Raises InfeasibleError if none do."""
        smaller = Lattice.__new__(Lattice)
        smaller.market, smaller._whole = self.market, self._whole
        smaller._pin(self._family, force, forbid)
        return smaller

    def _at(self, ideal: Mask, objective: str | None = None) -> Matching:
        matching = Matching(self.market, self._family.matching(ideal), objective)
        if self._family is not self._whole:
            matching._leaning = None
        return matching

    @cached_property
    def worker_optimal(self) -> Matching:
        return self._at(self._family.poset.uniform(False), "workers")

    @cached_property
    def firm_optimal(self) -> Matching:
        return self._at(self._family.poset.uniform(True), "firms")

    @property
    def rotations(self) -> list[Rotation]:
        """In an order in which they can be applied."""
        return self._rotations

    @cached_property
    def _rotations(self) -> list[Rotation]:
        start, added, dropped = self._family.swaps
        add, drop = self.market._model.pairs(added), self.market._model.pairs(dropped)
        return [
            Rotation(index, add[low:high], drop[low:high]) for index, (low, high) in enumerate(pairwise(start.tolist()))
        ]

    @cached_property
    def hasse(self) -> list[tuple[int, int]]:
        """(i, j) where rotation i immediately precedes rotation j."""
        tails, heads = self._family.poset.covers
        return list(zip(tails.tolist(), heads.tolist(), strict=True))

    @property
    def polytope(self) -> Polytope:
        return Polytope(self)

    def solve(
        self,
        objective: object = "workers",
        *,
        costs: object = None,
        force: Iterable[Any] | None = None,
        forbid: Iterable[Any] | None = None,
        constraints: Iterable[Constraint] = (),
        time_limit: float = TIME_LIMIT,
    ) -> Matching:
        """As `stablematch.solve`, on the poset already built."""
        model, limit = self.market._model, seconds(time_limit, "the time limit")
        tables = choosing.cost_tables(model, costs)
        goals = choosing.read_goals(model, objective, tables, lambda family: self._counted(family, limit))
        family = self.restrict(force=force, forbid=forbid)._family
        matching = choosing.best_matching(
            self.market, family, goals, as_list(constraints, "constraints"), tables, limit
        )
        matching._leaning = self._leaning(matching)
        return matching

    def _leaning(self, matching: Matching) -> str:
        ideal = self._whole.ideal(matching._edges)
        assert ideal is not None
        if not len(ideal):
            return "neither side: it is the only stable matching"
        if ideal.all() or not ideal.any():
            return LEANINGS["firms" if ideal.any() else "workers"]
        return "neither side fully: it lies between the workers' best stable matching and the firms' best"

    def best(self, k: int, objective: object = "min-cost", *, costs: object = None) -> list[Matching]:
        """The `k` best matchings, best first, by min-cost, max-cost or egalitarian."""
        model = self.market._model
        goals = choosing.read_goals(model, objective, choosing.cost_tables(model, costs), self._counted)
        return list(islice(choosing.in_order_of_cost(self.market, self._family, goals), min(whole(k, "k"), 2**62)))

    def __iter__(self) -> Iterator[Matching]:
        for block in listing.blocks(self.market._model, self._family, None, as_edges=True):
            for edges in np.sort(block[:, block[0] >= 0], axis=1):
                yield Matching(self.market, edges.copy())

    def blocks(self, size: int | None = None, *, contracts: bool = False) -> Iterator[IntArray]:
        """All matchings as arrays of `size` rows, by default about 4 MB each.

        Column c belongs to the worker `block_columns[c]`, and holds the position of its firm in
        `market.firms`, or with `contracts` of its pair in `market.pairs`; -1 if it has no place.
        """
        rows = None if size is None else whole(size, "the block size", 1)
        return listing.blocks(self.market._model, self._family, rows, as_edges=contracts)

    @property
    def block_columns(self) -> list[Name]:
        """Each worker once, or once for each of its places if it has several."""
        return self.market._model.workers.take(listing.column_workers(self.market._model, self._family))

    def _counted(
        self, family: Family, time_limit: float = TIME_LIMIT, memory_limit: float = MEMORY_LIMIT
    ) -> CountTable:
        budget = seconds(time_limit, "the time limit"), seconds(memory_limit, "the memory limit")
        if family is not self._family:
            return CountTable(family.poset, *budget)
        if self._table is None:
            self._table = CountTable(family.poset, *budget)
        return self._table

    def count(self, *, time_limit: float = TIME_LIMIT, memory_limit: float = MEMORY_LIMIT) -> int:
        """The exact number of matchings. Past so many seconds or megabytes, a LimitError with a lower bound.

        `sample`, `shares` and the median reuse the table, so call this first to give them a larger budget.
        """
        return self._counted(self._family, time_limit, memory_limit).total

    def sample(self, n: int = 1, *, seed: int = 0) -> list[Matching]:
        """`n` independent matchings, each exactly uniform."""
        return list(islice(self._samples(seed), min(whole(n, "the number of samples"), 2**62)))

    def _samples(self, seed: int) -> Iterator[Matching]:
        table, generator = self._counted(self._family), random.Random(whole(seed, "the seed"))
        while True:
            yield self._at(table.sample(generator))

    def shares(self) -> dict[Pair, Fraction]:
        """For each pair that is in some matching, the fraction of all matchings that have it."""
        family, table = self._family, self._counted(self._family)
        containing = np.concatenate([table.containing(), np.array([table.total, 0], object)])
        counts = containing[family.enter] - containing[family.leave]
        varying = {pair: Fraction(count, table.total) for pair, count in zip(self.sometimes, counts, strict=True)}
        return dict.fromkeys(self.always, Fraction(1)) | varying

    @property
    def always(self) -> list[Pair]:
        """The pairs that are in every matching."""
        return self.market._model.pairs(self._family.fixed)

    @property
    def sometimes(self) -> list[Pair]:
        """The pairs that are in some matchings, and not in all."""
        return self.market._model.pairs(self._family.edges)

    @property
    def _possible(self) -> Matching:
        return Matching(self.market, np.union1d(self._family.fixed, self._family.edges))

    def worker_partners(self) -> dict[Name, list[Any]]:
        """Each worker's firms, or contracts, in at least one matching."""
        return self._possible.by_worker()

    def firm_partners(self) -> dict[Name, list[Any]]:
        """Each firm's workers, or contracts, in at least one matching."""
        return self._possible.by_firm()

    def _ideal(self, matching: object) -> Mask:
        edges, strays = find_edges(self.market, matching)
        ideal = None if strays else self._family.ideal(edges)
        if ideal is not None:
            return ideal
        model = self.market._model
        blocking, dropped = faults(self.market._draw, edges, favour=False)
        reasons = [f"{show_pair(pair)} is not acceptable to both" for pair in strays + model.pairs(dropped[:1])]
        reasons += [f"{show_pair(pair)} blocks it" for pair in model.pairs(blocking[:1])]
        if not reasons:
            raise MarketError(
                "the matching is stable, but breaks this lattice's forced or forbidden pairs. Use the whole lattice."
            )
        draw = f" once ties are broken {self.market._draw.describe()}" if model.has_ties else ""
        raise MarketError(f"the matching is not stable{draw}: {reasons[0]}. Use a matching of this lattice.")

    def _index(self, rotation: object) -> int:
        index = rotation.index if isinstance(rotation, Rotation) else whole(rotation, "the rotation")
        if index >= self._family.poset.size or (isinstance(rotation, Rotation) and rotation != self.rotations[index]):
            raise MarketError(
                f"rotation {quote(index)} is not one of this lattice's {self._family.poset.size}. "
                "Take it from lattice.rotations."
            )
        return index

    def _closed(self, ideal: Mask, problem: str) -> Matching:
        poset = self._family.poset
        for arc in np.flatnonzero(ideal[poset.heads] & ~ideal[poset.tails])[:1]:
            raise MarketError(f"{problem}: rotation {poset.tails[arc]} must precede rotation {poset.heads[arc]}.")
        return self._at(ideal)

    def ideal(self, matching: object) -> frozenset[int]:
        """The rotations that lead from the worker-optimal matching to this one: the paper's ω."""
        return frozenset(np.flatnonzero(self._ideal(matching)).tolist())

    def matching(self, ideal: Iterable[int | Rotation]) -> Matching:
        """The matching that these rotations lead to. They must include all that precede them."""
        applied = self._family.poset.uniform(False)
        applied[ints([self._index(rotation) for rotation in as_list(ideal, "the ideal", ordered=False)])] = True
        return self._closed(applied, "the set is not an ideal")

    def exposed(self, matching: object) -> list[Rotation]:
        """The rotations that can be applied to the matching."""
        return [self.rotations[index] for index in self._family.poset.exposed(self._ideal(matching)).tolist()]

    def _turned(self, matching: object, rotation: object, applied: bool) -> Matching:
        ideal, index = self._ideal(matching), self._index(rotation)
        if ideal[index] == applied:
            raise MarketError(f"rotation {index} is {'already' if applied else 'not'} applied in this matching.")
        ideal[index] = applied
        return self._closed(ideal, f"rotation {index} cannot be {'applied' if applied else 'undone'} here")

    def apply(self, matching: object, rotation: int | Rotation) -> Matching:
        return self._turned(matching, rotation, True)

    def undo(self, matching: object, rotation: int | Rotation) -> Matching:
        return self._turned(matching, rotation, False)

    def compare(self, first: object, second: object) -> Literal[-1, 0, 1] | None:
        """-1 if workers prefer the first, 1 if firms do, 0 if they are equal, and None if opinions differ."""
        one, other = self._ideal(first), self._ideal(second)
        if (one & ~other).any():
            return None if (other & ~one).any() else 1
        return -1 if (other & ~one).any() else 0

    def meet(self, first: object, second: object) -> Matching:
        """Each worker gets its pick of the two."""
        return self._at(self._ideal(first) & self._ideal(second))

    def join(self, first: object, second: object) -> Matching:
        """Each firm gets its pick of the two."""
        return self._at(self._ideal(first) | self._ideal(second))

    def route(self, first: object, second: object) -> list[Matching]:
        """A shortest walk between two matchings, one rotation a step; through their meet if need be."""
        ideal, goal = self._ideal(first), self._ideal(second)
        steps = [*np.flatnonzero(ideal & ~goal)[::-1], *np.flatnonzero(goal & ~ideal)]
        matchings = [self._at(ideal)]
        for rotation in steps:
            ideal[rotation] = goal[rotation]
            matchings.append(self._at(ideal))
        return matchings

    def to_networkx(self) -> Any:
        """The Hasse diagram as a DiGraph, whose nodes have `add` and `drop`."""
        try:
            import networkx
        except ImportError:
            raise missing_extra("networkx", "to_networkx") from None
        graph = networkx.DiGraph()
        graph.add_nodes_from(
            (rotation.index, {"add": rotation.add, "drop": rotation.drop}) for rotation in self.rotations
        )
        graph.add_edges_from(self.hasse)
        return graph

    def to_dot(self) -> str:
        """The Hasse diagram for Graphviz."""
        from .._report.drawings import poset_dot

        return poset_dot(self)

    def to_svg(self, kind: Literal["poset", "lattice", "active"] = "poset", matching: object = None) -> str:
        """A drawing of the rotations, of all matchings, or of the active graph at `matching`."""
        from .._report.drawings import draw

        return draw(self, kind, matching)

    def __repr__(self) -> str:
        family = self._family
        return (
            f"<Lattice: {counted(family.poset.size, 'rotation')}, {counted(len(family.fixed), 'pair')} "
            f"fixed, {len(family.edges):,} varying>"
        )

    def _repr_html_(self) -> str:
        from .._report.notebook import lattice_html

        return lattice_html(self)


def solve(
    market: Market,
    objective: object = "workers",
    *,
    costs: object = None,
    force: Iterable[Any] | None = None,
    forbid: Iterable[Any] | None = None,
    constraints: Iterable[Constraint] = (),
    time_limit: float = TIME_LIMIT,
) -> Matching:
    """The best stable matching by `objective`; among equal optima of a cost, the workers' best.

    `objective` is a name, or a list of names and cost mappings in order of priority. `costs`
    replaces the market's own. `time_limit`, in seconds, bounds the median, the hard objectives and
    side `constraints`. Raises InfeasibleError if no stable matching meets what is asked.

    >>> market = Market({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    >>> solve(market, "min-cost", costs={("a", "x"): 2.5, ("b", "x"): 1}).pairs
    [('a', 'y'), ('b', 'x')]
    """
    constraints = as_list(constraints, "constraints")
    if isinstance(objective, str) and objective == "workers" and force is None and forbid is None and not constraints:
        choosing.cost_tables(require_market(market)._model, costs)
        return Matching(market, Run(market._draw).worker_optimal(), "workers")
    return Lattice(market).solve(
        objective, costs=costs, force=force, forbid=forbid, constraints=constraints, time_limit=time_limit
    )
