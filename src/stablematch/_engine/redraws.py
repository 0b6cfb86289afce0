"""One market under lottery after lottery. The engine's state is built once, and emptied between draws."""

from dataclasses import replace

import cython
import numpy as np

from .instance import Instance, IntArray, OwnTies, WordArray

if not cython.compiled:
    from ._native import *
    from .lottery import sort_tie
    from .rounds import fill_vacancies
    from .route import Route

    BATCHES, BATCH_SHIFT = 16, 60


class Redraws:
    """`instance` has its edges as written. If workers have ties, no rule may name edges, as their places change."""

    def __init__(self, instance: Instance, worker_digests: WordArray, ties: OwnTies) -> None:
        self.worker_digests: ConstWords = worker_digests
        self.tied: ConstInts = ties.edges
        self.tie_start: ConstInts = ties.start
        self.firm_digests: ConstWords = ties.firm_digests
        self.terms_digests: ConstWords = ties.label_digests
        self.own_offset: u64 = ties.offset
        self.keys: KeyPointer = resize_keys(cython.NULL, np.diff(ties.start).max(initial=0))
        numbers = np.empty_like(worker_digests)
        self.numbers: Words = numbers
        drawn = replace(instance, worker_number=numbers)
        if len(ties.edges):
            terms = np.empty(0, np.int32) if instance.edge_terms is None else instance.edge_terms
            self.edge_worker: ConstInts = instance.edge_worker
            self.edge_firm: ConstInts = instance.edge_firm
            self.edge_rank: ConstInts = instance.edge_rank
            self.edge_terms: ConstInts = terms
            drawn.edge_firm, drawn.edge_rank = instance.edge_firm.copy(), instance.edge_rank.copy()
            drawn.edge_terms = terms.copy()
            self.drawn_firm: Ints = drawn.edge_firm
            self.drawn_rank: Ints = drawn.edge_rank
            self.drawn_terms: Ints = drawn.edge_terms
            self.order: Ints = np.arange(len(instance.edge_firm), dtype=np.int32)
        self.route = Route(drawn)
        self.goes_by_number = not len(instance.firm_salt) and not self.route.firms.wants_best_first
        self.batch_start: Ints = np.empty(BATCHES + 2, np.int32)
        self.matched: Ints = np.empty(len(self.route.vacancies), np.int32)

    def __dealloc__(self) -> None:
        release(self.keys)

    def matching(self, scrambled_seed: u64) -> IntArray:
        """The worker-optimal edges, worker by worker. The next draw overwrites them."""
        worker: i64
        count: i64
        with cython.nogil:
            for worker in range(len(self.numbers)):
                self.numbers[worker] = mix(self.worker_digests[worker] + scrambled_seed)
            self.order_ties()
            self.route.firms.clear()
            self.route.vacate()
        if self.goes_by_number:
            with cython.nogil:
                self.propose_by_number()
        else:
            fill_vacancies(self.route, 1)
        with cython.nogil:
            count = self.collect()
        return np.asarray(self.matched)[:count]

    @cython.exceptval(check=False)
    def order_ties(self) -> None:
        tie: i64
        edge: i32
        for tie in range(len(self.tie_start) - 1):
            first: i32 = self.tied[self.tie_start[tie]]
            end: i32 = first + self.tie_start[tie + 1] - self.tie_start[tie]
            own: u64 = mix(self.numbers[self.edge_worker[first]] + self.own_offset)
            for edge in range(first, end):
                number: u64 = mix(own + self.firm_digests[self.edge_firm[edge]])
                if len(self.edge_terms) and self.edge_terms[edge] >= 0:
                    number = mix(number + self.terms_digests[self.edge_terms[edge]])
                self.keys[edge - first] = Key(number, edge)
            sort_tie(self.keys, end - first, cython.address(self.order[first]))
            for edge in range(first, end):
                self.drawn_firm[edge] = self.edge_firm[self.order[edge]]
                self.drawn_rank[edge] = self.edge_rank[self.order[edge]]
                if len(self.edge_terms):
                    self.drawn_terms[edge] = self.edge_terms[self.order[edge]]

    @cython.exceptval(-1, check=False)
    def propose_by_number(self) -> i32:
        """The lucky first, a batch at a time: few are then accepted only to be displaced."""
        vacancies: IntPointer = cython.address(self.route.vacancies[0])
        queue: IntPointer = cython.address(self.matched[0])
        batch: i32
        index: i64
        for batch in range(BATCHES + 2):
            self.batch_start[batch] = 0
        for index in range(self.route.vacancy_count):
            self.batch_start[(self.numbers[vacancies[index]] >> BATCH_SHIFT) + 2] += 1
        for batch in range(BATCHES):
            self.batch_start[batch + 2] += self.batch_start[batch + 1]
        for index in range(self.route.vacancy_count):
            batch = self.numbers[vacancies[index]] >> BATCH_SHIFT
            queue[self.batch_start[batch + 1]] = vacancies[index]
            self.batch_start[batch + 1] += 1
        self.route.vacancy_count = 0
        for batch in range(BATCHES):
            for index in range(self.batch_start[batch], self.batch_start[batch + 1]):
                vacancies[self.route.vacancy_count] = queue[index]
                self.route.vacancy_count += 1
            self.route.play_round()
        while self.route.vacancy_count:
            self.route.play_round()
        return 0

    @cython.exceptval(check=False)
    def collect(self) -> i64:
        count: i64 = 0
        seat: i64
        bid: i32
        for seat in range(len(self.route.cursor)):
            bid = self.route.cursor[seat]
            wanted: i32 = self.route.seat_quota[seat]
            while wanted and bid > self.route.seat_start[seat]:
                bid -= 1
                if self.route.held[bid]:
                    self.route.held[bid] = False
                    self.matched[count] = self.order[bid] if len(self.tied) else bid
                    count += 1
                    wanted -= 1
        return count
