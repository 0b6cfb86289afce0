"""A poset given by arcs, and what is left of it under further implications."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.listings import ints
from .._engine import graph
from .._engine.instance import IntArray, Mask

# Two extra nodes make every constraint an arc. As indices they are the last two entries of an array.
ALWAYS = -2  # in every ideal
NEVER = -1  # in none


@dataclass(frozen=True, eq=False)
class Poset:
    """An ideal that holds an arc's head holds its tail. Arcs are distinct and lead upwards."""

    size: int
    tails: IntArray
    heads: IntArray

    @cached_property
    def covers(self) -> tuple[IntArray, IntArray]:
        """The arcs of the Hasse diagram, sorted."""
        covering = graph.covering_arcs(self.tails, self.heads, self.size)
        tails, heads = self.tails[covering], self.heads[covering]
        order = np.lexsort((heads, tails))
        return tails[order], heads[order]

    def uniform(self, applied: bool) -> Mask:
        return np.full(self.size, applied, np.bool_)

    def down_closure(self, nodes: Mask) -> Mask:
        return graph.reachable(self.heads, self.tails, nodes)

    def up_closure(self, nodes: Mask) -> Mask:
        return graph.reachable(self.tails, self.heads, nodes)

    def exposed(self, ideal: Mask) -> IntArray:
        """The nodes that can be added to the ideal."""
        ready = ~ideal
        ready[self.heads[~ideal[self.tails]]] = False
        return ints(np.flatnonzero(ready))

    def undoable(self, ideal: Mask) -> IntArray:
        ready = ideal.copy()
        ready[self.tails[ideal[self.heads]]] = False
        return ints(np.flatnonzero(ready))

    def contracted(self, tails: IntArray, heads: IntArray) -> tuple["Poset", IntArray] | None:
        """The poset whose ideals are those that obey more arcs, and where each node went; None if none do."""
        count = self.size + 2
        nodes = np.arange(count, dtype=np.int32)
        all_tails = np.concatenate([self.tails, tails, np.full(count, ALWAYS), nodes]) % count
        all_heads = np.concatenate([self.heads, heads, nodes, np.full(count, NEVER)]) % count
        component = graph.strong_components(ints(all_tails), ints(all_heads), count)
        size = int(component[NEVER]) - 1
        if size < 0:
            return None
        image = ints(np.append(np.insert(np.arange(size), 0, ALWAYS), NEVER))[component]
        new_tails, new_heads = image[all_tails], image[all_heads]
        open_arcs = (new_tails >= 0) & (new_heads >= 0)
        return Poset(size, *graph.distinct_arcs(new_tails[open_arcs], new_heads[open_arcs], size)), image


def with_ends(ideal: Mask) -> Mask:
    """An ideal that can also be indexed by ALWAYS and NEVER."""
    return np.concatenate([ideal, [True, False]])
