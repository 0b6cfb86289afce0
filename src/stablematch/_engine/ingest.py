"""Single passes that turn users' integer arrays into edges, where NumPy would need several."""

import cython
import numpy as np

from .graph import group_by
from .instance import IntArray, Mask

if not cython.compiled:
    from ._native import *


def narrow(values: ConstLongs, shift: i32, output: Ints) -> bool:
    """Write `values + shift` in 32 bits, and say whether all values were from 0 to below 2**30."""
    bits: i64 = 0
    index: i64
    for index in range(len(values)):
        bits |= values[index]
        output[index] = values[index] + shift
    return bits >> 30 == 0


def scan_lists(
    worker: ConstInts, firm: ConstInts, rank: ConstLongs, workers: i32, firms: i32
) -> tuple[IntArray, bool, bool, bool]:
    """Where each worker's rows start; and whether rows are in order, have ties, and repeat a pair.

    The rest is meaningful only if the rows are in order, by worker and then by rank, from 0 up.
    """
    start_array = np.zeros(workers + 1, np.int32)
    start: Ints = start_array
    listed_by: Ints = np.full(firms, -1, np.int32)
    ties: flag = False
    repeats: flag = False
    current: i32 = -1
    previous_rank: i64 = 0
    row: i64
    for row in range(len(worker)):
        if worker[row] != current:
            if worker[row] < current or rank[row] < 0:
                return start_array, False, ties, repeats
            while current < worker[row]:
                current += 1
                start[current] = row
        elif rank[row] <= previous_rank:
            if rank[row] < previous_rank:
                return start_array, False, ties, repeats
            ties = True
        previous_rank = rank[row]
        repeats |= listed_by[firm[row]] == current
        listed_by[firm[row]] = current
    start_array[current + 1 :] = len(worker)
    return start_array, True, ties, repeats


def positions_if_sorted(owner: ConstInts, order: ConstInts) -> IntArray | None:
    """Each row's position in its owner's list, a tie being one; None unless rows are by owner, then by order."""
    result = np.empty(len(owner), np.int32)
    position: Ints = result
    row: i64
    for row in range(len(owner)):
        if row == 0 or owner[row] > owner[row - 1]:
            position[row] = 1
        elif owner[row] < owner[row - 1] or order[row] < order[row - 1]:
            return None
        else:
            position[row] = position[row - 1] + (order[row] > order[row - 1])
    return result


def first_listings(owner: ConstInts, partner: ConstInts, partners: i32) -> Mask:
    """Which rows name their partner for the first time. Each owner's rows must be consecutive."""
    result = np.empty(len(owner), np.bool_)
    first: Bytes = result.view(np.uint8)
    listed_by: Ints = np.full(partners, -1, np.int32)
    row: i64
    for row in range(len(owner)):
        first[row] = listed_by[partner[row]] != owner[row]
        listed_by[partner[row]] = owner[row]
    return result


def join(
    owner: IntArray, item: ConstInts, asked_owner: IntArray, asked_item: ConstInts, owners: i32, items: i32
) -> IntArray:
    """For each pair asked about, the first row that has that owner and item, or -1."""
    start: Ints
    rows: Ints
    asked_start: Ints
    asked: Ints
    start, rows = group_by(owner, owners)
    asked_start, asked = group_by(asked_owner, owners)
    result = np.empty(len(asked_item), np.int32)
    found: Ints = result
    row_of: Ints = np.full(items, -1, np.int32)
    current: i32
    index: i32
    for current in range(owners):
        for index in range(start[current + 1] - 1, start[current] - 1, -1):
            row_of[item[rows[index]]] = rows[index]
        for index in range(asked_start[current], asked_start[current + 1]):
            found[asked[index]] = row_of[asked_item[asked[index]]]
        for index in range(start[current], start[current + 1]):
            row_of[item[rows[index]]] = -1
    return result


def invert_rows(
    worker_ranks: ConstInts, firm_ranks: ConstInts, workers: i32, firms: i32
) -> tuple[IntArray, IntArray] | None:
    """From flat rank matrices, each worker's firms in order and their ranks of it; None if a worker has a tie.

    Ranks must be in range. Firms' ranks are transposed a strip at a time, to stay in the cache.
    """
    firm_array = np.empty(len(worker_ranks), np.int32)
    rank_array = np.empty(len(worker_ranks), np.int32)
    edge_firm: Ints = firm_array
    edge_rank: Ints = rank_array
    strip: Ints = np.empty(min(32, workers) * cython.cast(i64, firms), np.int32)
    first: i64
    worker: i64
    firm: i64
    for first in range(0, workers, 32):
        check_signals()
        width: i64 = min(32, workers - first)
        for firm in range(firms):
            for worker in range(width):
                strip[firm * width + worker] = firm_ranks[firm * workers + first + worker]
        for worker in range(width):
            row: i64 = (first + worker) * firms
            for firm in range(firms):
                edge_firm[row + firm] = -1
            for firm in range(firms):
                edge: i64 = row + worker_ranks[row + firm] - 1
                if edge_firm[edge] >= 0:
                    return None
                edge_firm[edge] = firm
                edge_rank[edge] = strip[firm * width + worker]
    return firm_array, rank_array
