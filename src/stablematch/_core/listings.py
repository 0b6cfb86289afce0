"""Entries of preference lists, in parallel arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine import ingest
from .._engine.instance import IntArray, Mask

NO_TERMS = -1


def ints(values: Any = ()) -> IntArray:
    return np.ascontiguousarray(values, np.int32)


def dense_ranks(owner: IntArray, value: NDArray[Any]) -> IntArray:
    """Each row's position among its owner's rows, from 1, by ascending value. A tie is one position."""
    if value.dtype.kind == "i" and len(value) and value.min() >= 0:
        width, owners = int(value.max()) + 1, int(owner.max()) + 1
        if width * owners <= 4 * len(value):  # small values need no sort
            cells = owner.astype(np.intp) * width + value
            used = np.zeros(width * owners, np.bool_)
            used[cells] = True
            return ints(used.reshape(owners, width).cumsum(axis=1, dtype=np.int32).reshape(-1)[cells])
    order = np.lexsort((value, owner))
    owner, value = owner[order], value[order]
    new_owner = np.ones(len(order), np.bool_)
    new_owner[1:] = owner[1:] != owner[:-1]
    new_value = new_owner.copy()
    new_value[1:] |= value[1:] != value[:-1]
    position = np.cumsum(new_value, dtype=np.int32)
    ranks = np.empty(len(order), np.int32)
    ranks[order] = position - np.maximum.accumulate(position * new_owner) + 1
    return ranks


class Listings(NamedTuple):
    owner: IntArray
    partner: IntArray
    rank: IntArray
    terms: IntArray | None = None
    entry: IntArray | None = None  # as in `Order`; kept for firms' listings that made no edge

    def select(self, rows: IntArray | Mask) -> "Listings":
        terms, entry = (None if values is None else values[rows] for values in (self.terms, self.entry))
        return Listings(self.owner[rows], self.partner[rows], self.rank[rows], terms, entry)


NO_LISTINGS = Listings(ints(), ints(), ints())


def first_rows(rows: Listings, asked: Listings, owners: int, partners: int) -> IntArray:
    """For each listing asked about, the first row with the same owner, partner and terms, or -1."""
    if rows.terms is None and asked.terms is None:
        return ingest.join(rows.owner, rows.partner, asked.owner, asked.partner, owners, partners)
    keys = [
        side.partner.astype(np.int64) << 32 | (0 if side.terms is None else side.terms - NO_TERMS)
        for side in (rows, asked)
    ]
    distinct, numbers = np.unique(np.concatenate(keys), return_inverse=True)
    split = len(rows.owner)
    return ingest.join(rows.owner, ints(numbers[:split]), asked.owner, ints(numbers[split:]), owners, len(distinct))


def freeze(record: object) -> None:
    """Make a record's arrays read-only."""
    for value in vars(record).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
