"""All matchings of a family, in blocks of rows."""

from collections.abc import Iterator

import numpy as np

from .._core.listings import ints
from .._core.model import Model
from .._engine.ideals import IdealWalker
from .._engine.instance import IntArray
from .family import Family

_BLOCK_CELLS = 2**20


def column_workers(model: Model, family: Family) -> IntArray:
    """A column for each place that a worker has, which is the same in all stable matchings; at least one."""
    first = family.matching(family.poset.uniform(False))
    places = np.bincount(model.edges.worker[first], minlength=len(model.workers))
    return np.repeat(np.arange(len(places), dtype=np.int32), np.maximum(places, 1))


def blocks(model: Model, family: Family, rows: int | None, as_edges: bool) -> Iterator[IntArray]:
    """Cells hold edges or firms, and -1 for a worker that has no place."""
    first = family.matching(family.poset.uniform(False))
    workers = column_workers(model, family)
    first_columns = np.flatnonzero(np.isin(workers, model.edges.worker[first]))
    start, added, dropped = family.swaps
    column_of = dict(zip(first.tolist(), first_columns.tolist(), strict=True)) if len(added) else {}
    for add, drop in zip(added.tolist(), dropped.tolist(), strict=True):
        column_of[add] = column_of[drop]
    columns = ints([column_of[add] for add in added.tolist()])
    if not as_edges:
        first, added, dropped = (model.edges.firm[edges] for edges in (first, added, dropped))
    row = np.full(len(workers), -1, np.int32)
    row[first_columns] = first
    walker = IdealWalker(family.poset.tails, family.poset.heads, row, (start, columns, dropped, added))
    # A size far past the number of matchings must not be allocated up front.
    stride = max(1, _BLOCK_CELLS // max(1, len(row)))
    while True:
        pieces, wanted = [], rows or stride
        while wanted and len(piece := walker.take(min(wanted, stride))):
            pieces.append(piece)
            wanted -= len(piece)
        if not pieces:
            return
        yield pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
