"""Seeded inputs, and the plain loop that everything is first compared with."""

import heapq
from typing import Any, NamedTuple

import numpy as np

import stablematch as sm

LENGTH = 10
SEATS = 100


class Schools(NamedTuple):
    """Students list 10 schools at random, each with 100 seats and its own strict order. Seats match demand."""

    worker: Any
    firm: Any
    worker_rank: Any
    firm_rank: Any
    capacity: Any

    def market(self, **options: Any) -> sm.Market:
        return sm.Market.from_pairs(*self[:4], capacity=self.capacity, **options)


def schools(students: int) -> Schools:
    generator, count = np.random.default_rng(0), students // SEATS
    lists = generator.integers(count, size=(students, LENGTH))
    rows = np.arange(students)
    while len(rows := rows[(np.diff(np.sort(lists[rows]), axis=1) == 0).any(axis=1)]):
        lists[rows] = generator.integers(count, size=(len(rows), LENGTH))
    worker, rank = np.repeat(np.arange(students), LENGTH), np.tile(np.arange(1, LENGTH + 1), students)
    return Schools(worker, lists.reshape(-1), rank, generator.permutation(students * LENGTH), np.full(count, SEATS))


def marriage(size: int) -> tuple[Any, Any]:
    generator = np.random.default_rng(0)
    ranks = np.tile(np.arange(1, size + 1, dtype=np.int16), (size, 1))
    return generator.permuted(ranks, axis=1), generator.permuted(ranks, axis=1)


def doubling(size: int) -> tuple[Any, Any]:
    ranks = (np.arange(size)[:, None] ^ np.arange(size)) + 1
    return ranks.astype(np.int16), (size + 1 - ranks).astype(np.int16)


def heapq_loop(market: Schools) -> list[int]:
    """Deferred acceptance as anyone would write it: each student's school, or -1."""
    firm, rank, capacity = market.firm.tolist(), market.firm_rank.tolist(), market.capacity.tolist()
    cursor = list(range(0, len(firm), LENGTH))
    held: list[list[tuple[int, int]]] = [[] for _ in capacity]
    free = list(range(len(cursor)))
    while free:
        student = free.pop()
        for row in range(cursor[student], (student + 1) * LENGTH):
            heap = held[firm[row]]
            if len(heap) < capacity[firm[row]]:
                heapq.heappush(heap, (-rank[row], student))
            elif -rank[row] > heap[0][0]:
                free.append(heapq.heapreplace(heap, (-rank[row], student))[1])
            else:
                continue
            cursor[student] = row + 1
            break
    places = [-1] * len(cursor)
    for school, heap in enumerate(held):
        for _, student in heap:
            places[student] = school
    return places


def places(result: Any) -> list[int]:
    """Each worker's firm, from any contestant's answer."""
    result = result.worker_optimal if isinstance(result, sm.Lattice) else result
    if not isinstance(result, sm.Matching):
        return list(map(int, result))
    firms = np.full(len(result.market.workers), -1)
    firms[result.to_array()[:, 0]] = result.to_array()[:, 1]
    return list(firms.tolist())
