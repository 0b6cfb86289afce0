"""A lattice of matchings, as a poset with the rotation that adds and that drops each edge."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.listings import ints
from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask, RawPoset
from .poset import ALWAYS, NEVER, Poset, with_ends


@dataclass(frozen=True, eq=False)
class Family:
    """`edges[i]` is in the matching of an ideal that holds `enter[i]` and not `leave[i]`."""

    poset: Poset
    fixed: IntArray  # in every matching; ascending
    edges: IntArray  # in some and not in all; ascending
    enter: IntArray
    leave: IntArray

    @classmethod
    def from_engine(cls, raw: RawPoset) -> "Family":
        edges, index = np.unique(np.concatenate([raw.swap_add, raw.swap_drop]), return_inverse=True)
        enter, leave = np.full(len(edges), ALWAYS, np.int32), np.full(len(edges), NEVER, np.int32)
        enter[index[: len(raw.swap_add)]] = raw.swap_rotation
        leave[index[len(raw.swap_add) :]] = raw.swap_rotation
        fixed = np.delete(raw.first_bids, np.searchsorted(raw.first_bids, edges[enter == ALWAYS]))
        return cls(Poset(raw.rotation_count, raw.tails, raw.heads), fixed, edges, enter, leave)

    def holds(self, ideal: Mask) -> Mask:
        """Which of `edges` the ideal's matching has."""
        applied = with_ends(ideal)
        return applied[self.enter] & ~applied[self.leave]

    def matching(self, ideal: Mask) -> IntArray:
        return _merged(self.fixed, self.edges[self.holds(ideal)])

    def ideal(self, matching: IntArray) -> Mask | None:
        """The ideal whose matching this is, if any."""
        applied = with_ends(self.poset.uniform(False))
        applied[self.enter[np.isin(self.edges, matching)]] = True
        ideal = self.poset.down_closure(applied[:ALWAYS])
        return ideal if np.array_equal(self.matching(ideal), matching) else None

    def span(self, edge: int) -> tuple[int, int]:
        """The nodes that add and drop any edge of the market."""
        index = int(np.searchsorted(self.edges, np.int32(edge)))
        if index < len(self.edges) and self.edges[index] == edge:
            return int(self.enter[index]), int(self.leave[index])
        index = int(np.searchsorted(self.fixed, np.int32(edge)))
        return (ALWAYS if index < len(self.fixed) and self.fixed[index] == edge else NEVER), NEVER

    def weights(self, costs: NDArray[Any]) -> NDArray[Any]:
        """What each rotation adds to the total, given a cost for each of `edges`."""
        weights = np.zeros(self.poset.size + 2, costs.dtype)
        np.add.at(weights, self.enter, costs)
        np.subtract.at(weights, self.leave, costs)
        return weights[:ALWAYS]

    def restricted(self, tails: IntArray, heads: IntArray) -> "Family | None":
        """The matchings whose ideals obey more arcs, or None. Rotations that now go together are merged."""
        if not len(tails):
            return self
        contraction = self.poset.contracted(tails, heads)
        if contraction is None:
            return None
        poset, image = contraction
        enter, leave = image[self.enter], image[self.leave]
        settled = (enter == ALWAYS) & (leave == NEVER)
        varies = (enter != leave) & ~settled
        return Family(poset, _merged(self.fixed, self.edges[settled]), self.edges[varies], enter[varies], leave[varies])

    def only(self, ideal: Mask) -> "Family":
        return Family(Poset(0, ints(), ints()), self.matching(ideal), ints(), ints(), ints())

    @cached_property
    def swaps(self) -> tuple[IntArray, IntArray, IntArray]:
        """Where each rotation's swaps start, the edges added and the edges dropped.

        Both are ascending within a rotation, so each swap is within one worker.
        """
        added, dropped = self.enter >= 0, self.leave >= 0
        start, add_order = group_by(self.enter[added], self.poset.size)
        _, drop_order = group_by(self.leave[dropped], self.poset.size)
        return start, self.edges[added][add_order], self.edges[dropped][drop_order]


def _merged(ascending: IntArray, others: IntArray) -> IntArray:
    return np.sort(np.concatenate([ascending, others]), kind="stable")
