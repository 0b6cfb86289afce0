"""A set of pairs of one market, as users see it."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .._core.names import Name, Pair
from .._core.outcome import Given, Outcome
from .._core.pairs import find_edges
from .._core.tie_records import draw_record, recorded_draw
from .._engine.instance import IntArray
from .market import Market, draw_of

if TYPE_CHECKING:
    import polars


class Matching:
    """A stable matching. Iterate over it, or read `pairs`.

    `value` is that of `objective`, where it has one. `optimal` is false if a search ended without a
    proof; `bound` is then a value that no matching of this size can beat. `market` has the tie-break used.
    """

    def __init__(
        self,
        market: Market,
        edges: IntArray,
        objective: str | None = None,
        value: Any = None,
        bound: Any = None,
        optimal: bool = True,
    ) -> None:
        self._adopt(market, Outcome(market._draw, edges, None, objective, value, bound, optimal))

    def _adopt(self, market: Market, outcome: Outcome) -> Self:
        self.market, self._outcome = market, outcome
        self.objective, self.value = outcome.objective, outcome.value
        self.bound, self.optimal = outcome.bound, outcome.optimal
        return self

    @classmethod
    def _of(cls, market: Market, outcome: Outcome) -> Self:
        return cls.__new__(cls)._adopt(market if outcome.draw is market._draw else Market._of(outcome.draw), outcome)

    @property
    def pairs(self) -> list[Pair]:
        """(worker, firm), or (worker, firm, terms), in the order of the market's workers."""
        return list(self._outcome.pairs)

    @property
    def placed(self) -> int:
        """The number of places filled. With quotas of 1, that is the number of workers who have one."""
        return len(self)

    @cached_property
    def placed_bound(self) -> int:
        """A number of places that no stable matching can pass, however the ties are broken."""
        from .._search.bounds import placed_bound

        return placed_bound(self._outcome)

    @property
    def unmatched(self) -> list[Name]:
        """The workers that have no place."""
        return self._outcome.unmatched

    @property
    def rank_counts(self) -> dict[int, int]:
        """How many places are a worker's first choice, second choice, and so on."""
        return self._outcome.rank_counts

    def by_worker(self) -> dict[Name, list[Any]]:
        """Each worker's firms, or contracts."""
        return self._outcome.partners(0)

    def by_firm(self) -> dict[Name, list[Any]]:
        """Each firm's workers, or contracts."""
        return self._outcome.partners(1)

    def to_array(self) -> NDArray[np.int32]:
        """A row for each pair: the positions of its worker and its firm in the market."""
        outcome = self._outcome
        return np.stack([outcome.workers, outcome.model.edges.firms_of(outcome.edges)], axis=1)

    def to_frames(self) -> dict[str, "polars.DataFrame"]:
        """The tables "workers", "firms", "unmatched" and "summary", as Polars frames."""
        from .._io.results import result_frames

        return result_frames(self._outcome)

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._outcome.pairs)

    def __len__(self) -> int:
        return len(self._outcome.edges)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matching):
            return NotImplemented
        if other._outcome.model is self._outcome.model:
            return np.array_equal(self._outcome.edges, other._outcome.edges)
        return set(self) == set(other)

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return f"<{self._outcome}>"

    def _repr_html_(self) -> str:
        from .._report.notebook import matching_html

        return matching_html(self._outcome)


def outcome_of(market: Market, matching: object) -> Given:
    """Any matching, in this market's edges. A `Matching` brings its own tie-break."""
    draw = draw_of(market)
    if isinstance(matching, Matching):
        if matching._outcome.model is draw.model:
            return Given(matching._outcome, [], True)
        draw = recorded_draw(draw.model, draw_record(matching._outcome.draw))
    edges, strays = find_edges(draw.model, matching)
    return Given(Outcome(draw, edges), strays, isinstance(matching, Matching) or not draw.is_default)
