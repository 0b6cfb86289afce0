"""All stable matchings of a market, held as the poset of rotations."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .._core.errors import MarketError, missing_extra
from .._core.names import Name, Pair
from .._core.numbers import whole
from .._core.outcome import Outcome
from .._core.values import as_list
from .._engine.instance import IntArray, Mask
from .._lattice import listing, moves
from .._lattice.constraint import Constraint
from .._lattice.counting import MEMORY_LIMIT, TIME_LIMIT
from .._lattice.request import Request
from .._lattice.rotation import Rotation
from .._lattice.space import Space
from .market import Market, require_market
from .matching import Matching, outcome_of
from .polytope import Polytope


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
        self._space = Space.of(market._draw, force, forbid)

    def restrict(self, *, force: Iterable[Any] | None = None, forbid: Iterable[Any] | None = None) -> "Lattice":
        """The lattice of those matchings that also meet these constraints. Raises InfeasibleError if none do."""
        smaller = Lattice.__new__(Lattice)
        smaller.market, smaller._space = self.market, self._space.restricted(force, forbid)
        return smaller

    def _face(self, outcome: Outcome) -> Matching:
        return Matching._of(self.market, outcome)

    @cached_property
    def worker_optimal(self) -> Matching:
        """The matching that every worker likes best."""
        return self._face(self._space.end("workers"))

    @cached_property
    def firm_optimal(self) -> Matching:
        """The matching that every firm likes best."""
        return self._face(self._space.end("firms"))

    @property
    def rotations(self) -> list[Rotation]:
        """In an order in which they can be applied."""
        return self._space.rotations

    @cached_property
    def hasse(self) -> list[tuple[int, int]]:
        """(i, j) where rotation i immediately precedes rotation j."""
        return self._space.hasse

    @property
    def polytope(self) -> Polytope:
        """The convex hull of the matchings."""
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
        """As `stablematch.solve`, on the poset already built, and so under its tie-break."""
        request = Request(objective, costs, force, forbid, as_list(constraints, "constraints"), time_limit)
        return self._face(self._space.solve(request))

    def best(self, k: int, objective: object = "min-cost", *, costs: object = None) -> list[Matching]:
        """The `k` best matchings, best first, by min-cost, max-cost or egalitarian."""
        return list(map(self._face, self._space.best(k, objective, costs)))

    def __iter__(self) -> Iterator[Matching]:
        return map(self._face, self._space)

    def blocks(self, size: int | None = None, *, contracts: bool = False) -> Iterator[IntArray]:
        """All matchings as arrays of `size` rows, by default about 4 MB each.

        Column c belongs to the worker `block_columns[c]`, and holds the position of its firm in
        `market.firms`, or with `contracts` of its pair in `market.pairs`; -1 if it has no place.
        """
        rows = None if size is None else whole(size, "the block size", 1)
        return listing.blocks(self._space.model, self._space.family, rows, as_edges=contracts)

    @property
    def block_columns(self) -> list[Name]:
        """Each worker once, or once for each of its places if it has several."""
        return self._space.model.workers.take(listing.column_workers(self._space.model, self._space.family))

    def count(self, *, time_limit: float = TIME_LIMIT, memory_limit: float = MEMORY_LIMIT) -> int:
        """The exact number of matchings. Past so many seconds or megabytes, a LimitError with a lower bound.

        `sample`, `shares` and the median reuse the table, so call this first to give them a larger budget.
        """
        return self._space.counted(time_limit, memory_limit).total

    def sample(self, n: int = 1, *, seed: int = 0) -> list[Matching]:
        """`n` independent matchings, each exactly uniform."""
        return list(map(self._face, self._space.samples(n, seed)))

    def shares(self) -> dict[Pair, Fraction]:
        """For each pair that is in some matching, the fraction of all matchings that have it."""
        return self._space.shares()

    @property
    def always(self) -> list[Pair]:
        """The pairs that are in every matching."""
        return self._space.always

    @property
    def sometimes(self) -> list[Pair]:
        """The pairs that are in some matchings, and not in all."""
        return self._space.sometimes

    def worker_partners(self) -> dict[Name, list[Any]]:
        """Each worker's firms, or contracts, in at least one matching."""
        return self._space.possible.partners(0)

    def firm_partners(self) -> dict[Name, list[Any]]:
        """Each firm's workers, or contracts, in at least one matching."""
        return self._space.possible.partners(1)

    def _ideal(self, matching: object) -> Mask:
        outcome, strays, _, _ = outcome_of(self.market, matching)
        return moves.ideal_of(self._space, outcome.edges, strays)

    def ideal(self, matching: object) -> frozenset[int]:
        """The rotations that lead from the worker-optimal matching to this one: the paper's ω."""
        return frozenset(np.flatnonzero(self._ideal(matching)).tolist())

    def matching(self, ideal: Iterable[int | Rotation]) -> Matching:
        """The matching that these rotations lead to. They must include all that precede them."""
        return self._face(moves.after(self._space, ideal))

    def exposed(self, matching: object) -> list[Rotation]:
        """The rotations that can be applied to the matching."""
        return [self.rotations[index] for index in self._space.family.poset.exposed(self._ideal(matching)).tolist()]

    def apply(self, matching: object, rotation: int | Rotation) -> Matching:
        """The matching after one more rotation, which it must expose."""
        return self._face(moves.turned(self._space, self._ideal(matching), rotation, True))

    def undo(self, matching: object, rotation: int | Rotation) -> Matching:
        """The matching before a rotation, which no other applied one may follow."""
        return self._face(moves.turned(self._space, self._ideal(matching), rotation, False))

    def compare(self, first: object, second: object) -> Literal[-1, 0, 1] | None:
        """-1 if workers prefer the first, 1 if firms do, 0 if they are equal, and None if opinions differ."""
        return moves.compare(self._ideal(first), self._ideal(second))

    def meet(self, first: object, second: object) -> Matching:
        """Each worker gets its pick of the two."""
        return self._face(self._space.at(self._ideal(first) & self._ideal(second)))

    def join(self, first: object, second: object) -> Matching:
        """Each firm gets its pick of the two."""
        return self._face(self._space.at(self._ideal(first) | self._ideal(second)))

    def route(self, first: object, second: object) -> list[Matching]:
        """A shortest walk between two matchings, one rotation a step; through their meet if need be."""
        return list(map(self._face, moves.route(self._space, self._ideal(first), self._ideal(second))))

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

        return poset_dot(self._space)

    def to_svg(self, kind: Literal["poset", "lattice", "active"] = "poset", matching: object = None) -> str:
        """A drawing of the rotations, of all matchings, or of the active graph at `matching`."""
        from .._report.drawings import drawing

        if matching is not None and kind != "active":
            raise MarketError('only the active graph is drawn at a matching. Use kind="active", or leave it out.')
        return drawing(self._space, kind, None if matching is None else self._ideal(matching))

    def __repr__(self) -> str:
        return f"<{self._space}>"

    def _repr_html_(self) -> str:
        from .._report.notebook import lattice_html

        return lattice_html(self._space)
