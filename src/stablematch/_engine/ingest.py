"""Single passes that turn users' integer arrays into edges, where NumPy would need several."""

import cython
import numpy as np

from .graph import group_by
from .instance import IntArray, Mask

if not cython.compiled:
    from ._native import *


def narrow(values: ConstLongs, shift: i32, output: Ints) -> int:
    """Write `values + shift` in 32 bits. Returns the largest value, or -1 unless all were from 0 to below 2**30."""
    bits: i64 = 0
    largest: i32 = 0
    index: i64
    with cython.nogil:
        for index in range(len(values)):
            bits |= values[index]
            largest = max(largest, cython.cast(i32, values[index]))
            output[index] = values[index] + shift
    return -1 if bits >> 30 else largest


def scan_lists(
    worker: ConstInts, firm: ConstInts, rank: ConstLongs, firms: i32, start: Ints, first: i64, end: i64
) -> tuple[bool, bool, bool]:
    """For the lists that begin from row `first` to `end`: whether they are in order, have ties, and repeat a pair.

    Where each begins is written to `start`. All this is meaningful only if all rows are in order, by worker and
    then by rank, from 0 up.
    """
    listed_by: Ints = np.full(firms, -1, np.int32)
    in_order: flag = True
    ties: flag = False
    repeats: flag = False
    current: i32 = worker[first - 1] if first else -1
    row: i64 = first
    with cython.nogil:
        while row < len(worker) and worker[row] == current:
            row += 1
        while row < end and in_order:
            in_order = worker[row] > current and rank[row] >= 0
            while current < worker[row]:
                current += 1
                start[current] = row
            listed_by[firm[row]] = current
            row += 1
            while row < len(worker) and worker[row] == current:
                in_order &= rank[row] >= rank[row - 1]
                ties |= rank[row] == rank[row - 1]
                repeats |= listed_by[firm[row]] == current
                listed_by[firm[row]] = current
                row += 1
    return in_order, ties, repeats


def positions_if_sorted(owner: ConstInts, order: ConstInts) -> IntArray | None:
    """Each row's position in its owner's list, a tie being one; None unless rows are by owner, then by order."""
    result = np.empty(len(owner), np.int32)
    position: Ints = result
    row: i64 = 0
    with cython.nogil:
        while row < len(owner):
            if row == 0 or owner[row] > owner[row - 1]:
                position[row] = 1
            elif owner[row] < owner[row - 1] or order[row] < order[row - 1]:
                break
            else:
                position[row] = position[row - 1] + (order[row] > order[row - 1])
            row += 1
    return result if row == len(owner) else None


def first_listings(owner: ConstInts, partner: ConstInts, partners: i32) -> Mask:
    """Which rows name their partner for the first time. Each owner's rows must be consecutive."""
    result = np.empty(len(owner), np.bool_)
    first: Bytes = result.view(np.uint8)
    listed_by: Ints = np.full(partners, -1, np.int32)
    row: i64
    with cython.nogil:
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
    with cython.nogil:
        for current in range(owners):
            for index in range(start[current + 1] - 1, start[current] - 1, -1):
                row_of[item[rows[index]]] = rows[index]
            for index in range(asked_start[current], asked_start[current + 1]):
                found[asked[index]] = row_of[asked_item[asked[index]]]
            for index in range(start[current], start[current + 1]):
                row_of[item[rows[index]]] = -1
    return result


def invert_rows(ranks: ConstInts, width: i32, lists: Shorts) -> bool:
    """Turn rows of ranks into lists. False unless each row has every rank from 1 to `width`."""
    is_valid: flag = True
    row: i64
    item: i32
    with cython.nogil:
        for row in range(len(ranks) // width):
            first: i64 = row * width
            for item in range(width):
                lists[first + item] = 0xFFFF
            for item in range(width):
                place: u64 = cython.cast(i64, ranks[first + item]) - 1
                if place < cython.cast(u64, width):
                    lists[first + place] = item
            for item in range(width):
                is_valid &= lists[first + item] != 0xFFFF
    return is_valid


def shorten(ranks: ConstInts, most: i32, output: Shorts) -> bool:
    """Copy in 16 bits. False unless all are from 1 to `most`."""
    is_valid: flag = True
    index: i64
    with cython.nogil:
        for index in range(len(ranks)):
            is_valid &= (ranks[index] >= 1) & (ranks[index] <= most)
            output[index] = ranks[index]
    return is_valid


def ranks_by_edge(lists: ConstShorts, firm_ranks: ConstShorts, firms: i32) -> IntArray:
    """Each listed firm's rank of its worker. The firms' rows are turned a strip at a time, to stay in the cache."""
    result = np.empty(len(lists), np.int32)
    edge_rank: Ints = result
    workers: i64 = len(lists) // firms
    strip: Shorts = np.empty(32 * firms, np.uint16)
    first: i64
    worker: i64
    firm: i64
    with cython.nogil:
        for first in range(0, workers, 32):
            width: i64 = min(32, workers - first)
            for firm in range(firms):
                for worker in range(width):
                    strip[firm * width + worker] = firm_ranks[firm * workers + first + worker]
            for worker in range(width):
                row: i64 = (first + worker) * firms
                for firm in range(firms):
                    edge_rank[row + firm] = strip[lists[row + firm] * width + worker]
    return result
