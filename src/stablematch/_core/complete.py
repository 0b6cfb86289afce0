"""Complete lists, held as two matrices. The arrays by edge are made only if something asks for them."""

from functools import cached_property

import numpy as np

from .._engine import ingest
from .._engine.instance import IntArray, Matrices
from .edges import Edges
from .listings import ints
from .orders import Priorities

MOST_IN_MATRICES = 2**16 - 1  # agents on a side


def _frozen(values: IntArray) -> IntArray:
    values.flags.writeable = False
    return values


class CompleteEdges(Edges):
    matrices: Matrices

    def __init__(self, matrices: Matrices) -> None:
        workers, firms = matrices.listed.shape
        vars(self).update(matrices=matrices, start=_frozen(ints(np.arange(workers + 1) * firms)))

    def __len__(self) -> int:
        return self.matrices.listed.size

    @cached_property
    def worker(self) -> IntArray:
        workers, firms = self.matrices.listed.shape
        return _frozen(np.repeat(np.arange(workers, dtype=np.int32), firms))

    @cached_property
    def firm(self) -> IntArray:
        return _frozen(ints(self.matrices.listed.reshape(-1)))

    def workers_of(self, edges: IntArray) -> IntArray:
        return ints(edges // len(self.matrices.ranks))

    def firms_of(self, edges: IntArray) -> IntArray:
        return ints(self.matrices.listed.reshape(-1)[edges])


class CompletePriorities(Priorities):
    edges: CompleteEdges

    def __init__(self, edges: CompleteEdges) -> None:
        vars(self).update(edges=edges, is_given=np.ones(len(edges.matrices.ranks), np.bool_))

    @cached_property
    def key(self) -> IntArray:
        listed, ranks = self.edges.matrices
        return _frozen(ingest.ranks_by_edge(listed.reshape(-1), ranks.reshape(-1), len(ranks)))
