"""The one encoding of an agent's list: each edge has a rank and an entry.

The *rank* is the position as written, from 1; equal ranks tie. An *entry* is one item of the list,
and entries are numbered so that those of a tie ascend as written. One entry, a plain name, may stand
for several contracts. They are no tie: they go together, in the worker's order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._engine.instance import IntArray, Mask
from .edges import Edges
from .listings import NO_LISTINGS, Listings, dense_ranks, freeze, ints

_FIRST_LOOK = 50_000  # edges, among which ties usually show


def _repeats(values: NDArray[np.integer]) -> bool:
    """Whether any of these numbers, which are 0 or more, stands twice. Small ones need no sort."""
    if (size := int(values.max(initial=0)) + 1) < len(values):
        return True
    if size > 8 * len(values):
        return bool((np.diff(np.sort(values)) == 0).any())
    is_seen = np.zeros(size, np.bool_)
    is_seen[values] = True
    return int(np.count_nonzero(is_seen)) < len(values)


@dataclass(frozen=True, eq=False)
class Order:
    """One list. Stages that inherit a list share the object, and so its tie-break."""

    edges: IntArray
    rank: IntArray
    entry: IntArray
    spares: Listings = NO_LISTINGS  # the entries that made no edge

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def has_ties(self) -> bool:
        ranks = self.rank.tolist()
        return len(set(ranks)) < len(set(zip(ranks, self.entry.tolist(), strict=True)))


@dataclass(frozen=True, eq=False)
class Priorities:
    """All firms' prefs at once, by edge. `Model.firm_order` gives one firm's as an `Order`.

    Arrays and columns of marks write no lists. Their ranks and entries follow from `key` on demand,
    which spares a plain solve the sorting.
    """

    edges: Edges
    key: IntArray  # sorts as the rank does; 0 if only a stage's own list has the edge
    is_given: Mask  # by firm; one without prefs ties all its applicants
    written: IntArray | None = None  # the entries; with them, `key` is the rank itself
    spares: Listings = NO_LISTINGS  # grouped by firm

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def rank(self) -> IntArray:
        return dense_ranks(self.edges.firm, self.key) if self.written is None else self.key

    @cached_property
    def entry(self) -> IntArray:
        return self.edges.worker if self.written is None else self.written

    def keyed(self, edges: IntArray) -> Order:
        """With keys in place of ranks, which is enough to compare by."""
        return Order(edges, self.key[edges], self.entry[edges])

    def spares_of(self, firm: int) -> Listings:
        low, high = np.searchsorted(self.spares.owner, ints([firm, firm + 1])).tolist()
        return self.spares.select(np.arange(low, high, dtype=np.int32))

    def has_ties(self, firms: Mask) -> bool:
        """Whether any of these firms ranks two entries alike."""
        firm, key = self.edges.firm, self.key
        rows: Mask | slice = slice(None)
        if not firms.all() or not key.all():
            rows = firms[firm] & (key > 0)
            firm, key = firm[rows], key[rows]
        if self.edges.terms is not None:  # one entry may stand for several contracts
            firm, key, _ = np.unique(np.stack([firm, key, self.entry[rows]]), axis=1)
        if not _repeats(key):
            return False
        keys = firm.astype(np.int64)
        keys *= int(key.max()) + 1
        keys += key
        return _repeats(keys[:_FIRST_LOOK]) or _repeats(keys)
