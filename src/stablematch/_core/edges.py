"""The pairs that both sides list."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._engine.instance import IntArray, Mask
from .listings import freeze, ints


@dataclass(frozen=True, eq=False)
class Edges:
    """Grouped by worker, and in the order of its list."""

    start: IntArray
    worker: IntArray
    firm: IntArray
    worker_rank: IntArray | None = None  # None if lists have no ties or gaps
    terms: IntArray | None = None

    def __post_init__(self) -> None:
        freeze(self)

    def __len__(self) -> int:
        return len(self.firm)

    def all(self) -> IntArray:
        return np.arange(len(self), dtype=np.int32)

    def mask(self, edges: IntArray) -> Mask:
        mask = np.zeros(len(self), np.bool_)
        mask[edges] = True
        return mask

    def of_worker(self, worker: int) -> IntArray:
        return np.arange(self.start[worker], self.start[worker + 1], dtype=np.int32)

    def workers_of(self, edges: IntArray) -> IntArray:
        return self.worker[edges]

    def firms_of(self, edges: IntArray) -> IntArray:
        return self.firm[edges]

    def worker_ranks(self, edges: IntArray) -> IntArray:
        if self.worker_rank is None:
            return ints(edges - self.start[self.workers_of(edges)] + 1)
        return self.worker_rank[edges]

    @cached_property
    def worker_ties(self) -> tuple[IntArray, IntArray]:
        """The edges that tie with another in their worker's list, and where each tie starts among those."""
        if self.worker_rank is None:
            return ints(), ints([0])
        is_first = (np.diff(self.worker, prepend=-1) != 0) | (np.diff(self.worker_rank, prepend=-1) != 0)
        tied = ints(np.flatnonzero(~(is_first & np.append(is_first[1:], True))))
        return tied, ints(np.flatnonzero(np.append(is_first[tied], True)))

    @cached_property
    def has_worker_ties(self) -> bool:
        rank = self.worker_rank
        return rank is not None and bool(((rank[1:] == rank[:-1]) & (self.worker[1:] == self.worker[:-1])).any())
