"""A set of pairs of one market."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._core.errors import counted
from .._core.listings import ints
from .._core.names import Name, Pair
from .._engine.instance import IntArray, Mask
from .market import Market

if TYPE_CHECKING:
    import polars


LEANINGS = {
    "workers": "the workers: no stable matching is better for any of them",
    "firms": "the firms: no stable matching is better for any of them",
}


class Matching:
    """A stable matching. Iterate over it, or read `pairs`.

    `value` is that of `objective`, where it has one. `optimal` is false only if a time limit ended
    the search; `bound` is then a value that no matching can beat.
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
        self.market = market
        self._edges = edges  # ascending
        self.objective = objective
        self.value = value
        self.bound = bound
        self.optimal = optimal
        self._leaning = LEANINGS.get(objective or "")

    @property
    def pairs(self) -> list[Pair]:
        """(worker, firm), or (worker, firm, terms), in the order of the market's workers."""
        return list(self._pairs)

    @cached_property
    def _pairs(self) -> list[Pair]:
        return self.market._model.pairs(self._edges)

    @property
    def _placed(self) -> Mask:
        placed = np.zeros(len(self.market._model.workers), np.bool_)
        placed[self.market._model.edges.worker[self._edges]] = True
        return placed

    @property
    def _ranks(self) -> IntArray:
        """The rank that each pair's worker gives it; 0 for a worker that has no single list."""
        model = self.market._model
        ranks = model.edges.worker_ranks(self._edges)
        return np.where(np.isin(model.edges.worker[self._edges], list(model.rankless_workers)), np.int32(0), ranks)

    @property
    def unmatched(self) -> list[Name]:
        """The workers that have no place."""
        return self.market._model.workers.take(ints(np.flatnonzero(~self._placed)))

    @property
    def rank_counts(self) -> dict[int, int]:
        """How many places are a worker's first choice, second choice, and so on."""
        return {rank: count for rank, count in enumerate(np.bincount(self._ranks).tolist()) if rank and count}

    def by_worker(self) -> dict[Name, list[Any]]:
        """Each worker's firms, or contracts."""
        return self._grouped(self.market.workers, 0)

    def by_firm(self) -> dict[Name, list[Any]]:
        """Each firm's workers, or contracts."""
        return self._grouped(self.market.firms, 1)

    def _grouped(self, names: list[Name], side: int) -> dict[Name, list[Any]]:
        partners: dict[Name, list[Any]] = {name: [] for name in names}
        for pair, entry in zip(self._pairs, self.market._model.entries(self._edges, 1 - side), strict=True):
            partners[pair[side]].append(entry)
        return partners

    def to_array(self) -> NDArray[np.int32]:
        """A row for each pair: the positions of its worker and its firm in the market."""
        edges = self.market._model.edges
        return np.stack([edges.worker[self._edges], edges.firm[self._edges]], axis=1)

    def to_frames(self) -> dict[str, "polars.DataFrame"]:
        """The tables "workers", "firms", "unmatched" and "summary", as Polars frames."""
        from .._io.results import result_frames

        return result_frames(self)

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._pairs)

    def __len__(self) -> int:
        return len(self._edges)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matching):
            return NotImplemented
        if other.market._model is self.market._model:
            return np.array_equal(self._edges, other._edges)
        return set(self._pairs) == set(other._pairs)

    def __hash__(self) -> int:
        return hash(frozenset(self._pairs))

    def __repr__(self) -> str:
        parts = [counted(len(self), "pair"), f"{int((~self._placed).sum()):,} unmatched"]
        if self.objective is not None:
            parts.append(self.objective if self.value is None else f"{self.objective} = {self.value}")
        return f"<Matching: {', '.join(parts)}{'' if self.optimal else ', not proven optimal'}>"

    def _repr_html_(self) -> str:
        from .._report.notebook import matching_html

        return matching_html(self)
