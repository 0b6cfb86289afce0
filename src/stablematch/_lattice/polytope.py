"""The convex hull of the stable matchings, as the image of an order polytope (§6)."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.costs import as_costs
from .._core.errors import MarketError, missing_extra
from .._core.listings import ints
from .._core.names import Pair
from .._core.numbers import Number, exact
from .._core.outcome import Outcome
from .._core.pairs import PairFinder, show_pair
from .._core.values import as_list
from .._lattice.constraint import Constraint
from .._lattice.poset import ALWAYS, NEVER
from .space import Space


class OrderPolytope:
    """Every stable matching is `offset + matrix @ λ`, where λ marks an ideal of the rotation poset."""

    def __init__(self, space: Space) -> None:
        self._space, self._family, self._model = space, space.family, space.model

    @property
    def dimension(self) -> int:
        return self._family.poset.size

    @property
    def offset(self) -> NDArray[np.int64]:
        offset = np.zeros(len(self._model.edges), np.int64)
        offset[self._space.end("workers").edges] = 1
        return offset

    @property
    def matrix(self) -> Any:
        try:
            from scipy.sparse import csc_array
        except ImportError:
            raise missing_extra("scipy", "the matrix") from None
        start, added, dropped = self._family.swaps
        columns = np.repeat(np.arange(self.dimension), np.diff(start))
        cells = (np.concatenate([added, dropped]), np.tile(columns, 2))
        return csc_array((np.repeat([1, -1], len(added)), cells), shape=(len(self._model.edges), self.dimension))

    def _facet_arcs(self) -> list[tuple[int, int]]:
        poset = self._family.poset
        return [
            *((ALWAYS, node) for node in poset.exposed(poset.uniform(False)).tolist()),
            *((node, NEVER) for node in poset.undoable(poset.uniform(True)).tolist()),
            *self._space.hasse,
        ]

    def rotation_facets(self) -> list[Constraint]:
        return [
            Constraint({head: 1}, at_most=1)
            if tail == ALWAYS
            else Constraint({tail: 1} if head == NEVER else {tail: 1, head: -1}, at_least=0)
            for tail, head in self._facet_arcs()
        ]

    @cached_property
    def _pivots(self) -> list[int]:
        """For each rotation, one edge that it drops, as an index into the family's edges."""
        pivots = np.zeros(self.dimension + 2, np.intp)
        pivots[self._family.leave] = np.arange(len(self._family.edges))
        return [*pivots[:ALWAYS].tolist()]

    def _difference(self, tail: int, head: int) -> tuple[Counter[int], int]:
        """λ[tail] - λ[head] over edges, as weights and a constant: λ[drops e] = λ[adds e] - x[e]."""
        weights: Counter[int] = Counter()
        while max(tail, head) >= 0 and tail != head:
            pivot = self._pivots[max(tail, head)]
            weights[pivot] += -1 if tail > head else 1
            tail, head = (
                (int(self._family.enter[pivot]), head) if tail > head else (tail, int(self._family.enter[pivot]))
            )
        return weights, int(tail == ALWAYS) - int(head == ALWAYS)

    @cached_property
    def _varying_pairs(self) -> list[Pair]:
        return self._model.pairs(self._family.edges)

    def _over_pairs(self, weights: Counter[int]) -> dict[Pair, int]:
        return {self._varying_pairs[index]: weight for index, weight in weights.items() if weight}

    def edge_facets(self) -> list[Constraint]:
        spans = zip(self._family.enter.tolist(), self._family.leave.tolist(), strict=True)
        direct = {span: index for index, span in enumerate(spans)}
        facets = []
        for arc in self._facet_arcs():
            weights, constant = (Counter([direct[arc]]), 0) if arc in direct else self._difference(*arc)
            facets.append(Constraint(self._over_pairs(weights), at_least=-constant))
        return facets

    def edge_equations(self) -> list[Constraint]:
        family, offset = self._family, self.offset
        steady = ints(np.setdiff1d(np.arange(len(offset)), family.edges))
        equations = [
            Constraint({pair: 1}, value, value)
            for pair, value in zip(self._model.pairs(steady), offset[steady].tolist(), strict=True)
        ]
        for index in sorted(set(range(len(family.edges))).difference(self._pivots)):
            weights, constant = self._difference(int(family.enter[index]), int(family.leave[index]))
            weights[index] -= 1
            equations.append(Constraint(self._over_pairs(weights), -constant, -constant))
        return equations

    def decompose(self, point: object, tolerance: float) -> list[tuple[Number, Outcome]]:
        family, slack = self._family, exact(tolerance)
        shares = self._shares(point)
        levels: list[Any] = [0] * self.dimension + [1, 0]
        for rotation, pivot in enumerate(self._pivots):
            levels[rotation] = levels[family.enter[pivot]] - shares[family.edges[pivot]]
        expected = self.offset.astype(object)
        expected[family.edges] = np.array(levels, object)[family.enter] - np.array(levels, object)[family.leave]
        for edge in np.flatnonzero(abs(expected - shares) > slack)[:1]:
            (pair,) = self._model.pairs(ints([edge]))
            raise MarketError(
                f"the point is outside the polytope: the share of {show_pair(pair)} is {float(shares[edge]):g}, "
                f"where the other shares need {float(expected[edge]):g}. Give an average of stable matchings."
            )
        for tail, head in self._facet_arcs():
            if levels[head] - levels[tail] > slack:
                rotation = head if head >= 0 else tail
                raise MarketError(
                    f"the point is outside the polytope: it applies rotation {rotation} with probability "
                    f"{float(levels[rotation]):g}, which a facet rules out. Give an average of stable matchings."
                )
        lottery, above = [], Fraction(1)
        for level in [*sorted({level for level in levels if slack < level < 1}, reverse=True), 0]:
            if above - level > slack:
                ideal = family.poset.down_closure(
                    np.array([2 * own > above + level for own in levels[:ALWAYS]], np.bool_)
                )
                lottery.append((above - level, self._space.at(ideal)))
                above = Fraction(level)
        given = point.values() if isinstance(point, Mapping) else as_list(point, "the point")
        is_exact = any(isinstance(share, Fraction | Decimal) for share in given)
        return [(share if is_exact else float(share), matching) for share, matching in lottery]

    def _shares(self, point: object) -> NDArray[Any]:
        if isinstance(point, Mapping):
            finder = PairFinder(self._model)
            for pair, share in point.items():
                if not finder.contracts(pair) and exact(share):
                    raise MarketError(
                        f"the point is outside the polytope: {show_pair(pair)} is not a pair of the market. "
                        "Leave it out."
                    )
            return as_costs(self._model, point, "the point")
        shares = as_list(point, "the point")
        if len(shares) != len(self._model.edges):
            raise MarketError(
                f"the point has {len(shares)} shares for {len(self._model.edges)} pairs. "
                "Give one for each of polytope.rows."
            )
        return np.array(list(map(exact, shares)), object)

    def __repr__(self) -> str:
        return f"<Polytope of dimension {self.dimension:,} over {len(self._model.edges):,} pairs>"
