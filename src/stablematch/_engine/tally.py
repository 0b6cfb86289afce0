"""Add one matching to a simulation's counts."""

import cython

if not cython.compiled:
    from ._native import *


def count_places(
    edges: ConstInts, worker: ConstInts, rank: ConstInts, row: ConstInts, matched: Ints, cells: Longs, best: Ints
) -> None:
    """`edges` go worker by worker. Each counts in `matched`, and `best` gets each placed worker's lowest rank.

    From a worker's `row`, `cells` counts the workers who are placed, and then the places at rank 0, 1 and so on.
    """
    previous: i32 = -1
    index: i64
    with cython.nogil:
        for index in range(len(edges)):
            edge: i32 = edges[index]
            own: i32 = worker[edge]
            matched[edge] += 1
            cells[row[own] + 1 + rank[edge]] += 1
            cells[row[own]] += own != previous
            best[own] = min(best[own], rank[edge]) if own == previous else rank[edge]
            previous = own
