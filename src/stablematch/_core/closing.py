"""Which edges each minimum counts."""

import numpy as np

from .._engine.instance import IntArray, Mask
from .listings import NO_TERMS, ints
from .model import Model


class Minimums:
    """They are numbered as in the model. An edge may count both for its firm and for its terms there."""

    def __init__(self, model: Model) -> None:
        own, edges = model.minimums, model.edges
        self.size = ints([minimum.size for minimum in own])
        self.must_run = np.array([minimum.must_run for minimum in own], np.bool_)
        firm, terms = ints([minimum[:2] for minimum in own]).reshape(-1, 2).T
        width = len(model.terms) + 1
        keys = np.append(firm.astype(np.int64) * width + terms - NO_TERMS, np.iinfo(np.int64).max)
        order = np.argsort(keys)
        wanted = [edges.firm.astype(np.int64) * width]
        if edges.terms is not None:
            wanted.append(np.where(edges.terms == NO_TERMS, -1, wanted[0] + edges.terms - NO_TERMS))
        found = order[np.searchsorted(keys[order], wanted)]
        self._of_edge = ints(np.where(keys[found] == wanted, found, len(own)))

    def counts(self, edges: IntArray) -> IntArray:
        return ints(np.bincount(self._of_edge[:, edges].reshape(-1), minlength=len(self.size) + 1)[:-1])

    def edges_of(self, chosen: Mask) -> Mask:
        return np.asarray(np.append(chosen, False)[self._of_edge].any(axis=0))

    def closed_in(self, edges: IntArray) -> Mask:
        return np.asarray((self.counts(edges) == 0) & ~self.must_run)
