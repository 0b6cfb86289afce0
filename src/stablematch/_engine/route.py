"""Deferred acceptance, then one route through all rotations. Each bid is passed once."""

import cython
import numpy as np

from .instance import ContradictionError, Instance

if not cython.compiled:
    from ._native import *
    from .containers import IntList
    from .firms import Firms

    EXHAUSTED, UNSEEN, FINISHED = -2, -1, -2


class Route:
    def __init__(self, instance: Instance) -> None:
        self.firms = Firms(instance)
        self.seat_start: ConstInts = instance.seat_start
        self.seat_quota: ConstInts = instance.seat_quota
        self.cursor: Ints = instance.seat_start[: len(instance.seat_quota)].copy()
        self.held: Bytes = np.zeros(self.seat_start[len(self.cursor)], np.uint8)
        self.vacancies: Ints = np.empty(np.minimum(self.seat_quota, np.diff(self.seat_start)).sum(), np.int32)
        self.swap_add, self.swap_drop = IntList(), IntList()
        self.swap_skip, self.swap_rotation = IntList(), IntList()
        self.rotation_count = 0
        self.spent = 0
        self.vacate()

    @cython.exceptval(check=False)
    def vacate(self) -> None:
        self.vacancy_count = 0
        seat: i32
        for seat in range(len(self.cursor)):
            self.cursor[seat] = self.seat_start[seat]
            for _ in range(min(self.seat_quota[seat], self.seat_start[seat + 1] - self.seat_start[seat])):
                self.vacancies[self.vacancy_count] = seat
                self.vacancy_count += 1

    @cython.exceptval(-3, check=False)
    def advance(self, seat: i32, commit: flag) -> i32:
        """Move the cursor to the first bid that is not refused, and return what that displaces."""
        spend(cython.address(self.spent), 1)
        end: i32 = self.seat_start[seat + 1]
        bid: i32 = self.firms.bars.first_hopeful(seat, self.cursor[seat], end)
        while bid < end:
            released: i32 = self.firms.offer(firm_at(self.firms.bids, bid), bid, commit)
            if released != bid:
                self.cursor[seat] = bid
                return released
            bid = self.firms.bars.first_hopeful(seat, bid + 1, end)
        self.cursor[seat] = end
        return EXHAUSTED

    def put_best_first(self) -> None:
        """Sort the vacancies by the firm's rank of their next bid, so that few are accepted only to be displaced."""
        seats = np.asarray(self.vacancies)[: self.vacancy_count]
        ranks: Ints = np.empty_like(seats)
        index: i64
        for index in range(self.vacancy_count):
            ranks[index] = rank_at(self.firms.bids, min(self.cursor[self.vacancies[index]], len(self.held) - 1))
        seats[:] = seats[np.argsort(ranks, kind="stable")]

    @cython.exceptval(-1, check=False)
    def play_round(self) -> i32:
        """In rounds, not chains: the next seats are known, so their lists can be fetched ahead."""
        vacancies: IntPointer = cython.address(self.vacancies[0])
        displaced: i64 = 0
        index: i64
        for index in range(self.vacancy_count):
            if index + 16 < self.vacancy_count:
                prefetch(cython.address(self.cursor[vacancies[index + 16]]))
                prefetch(cython.address(self.seat_start[vacancies[index + 16]]))
                if not self.firms.has_copies:
                    self.firms.priorities.prepare(vacancies[index + 8])
                fetch_pair(self.firms.bids, self.cursor[vacancies[index + 8]])
            seat: i32 = vacancies[index]
            released: i32 = self.advance(seat, True)
            if released != EXHAUSTED:
                self.held[self.cursor[seat]] = True
                self.cursor[seat] += 1
                vacancies[displaced] = released
                displaced += released != NOBODY
        self.vacancy_count = displaced
        for index in range(displaced):
            self.held[vacancies[index]] = False
            vacancies[index] = owner_at(self.firms.bids, vacancies[index])
        return 0

    def propose(self) -> None:
        """Find the worker-optimal matching."""
        while self.vacancy_count and (self.firms.has_oracle or self.firms.wants_best_first):
            if self.firms.wants_best_first and self.vacancy_count > 1:
                self.put_best_first()
            if self.firms.has_oracle:
                self.play_round()
            else:
                with cython.nogil:
                    self.play_round()
        with cython.nogil:
            while self.vacancy_count:
                self.play_round()
        self.firms.audit()

    def note_first_bids(self) -> None:
        self.first_bids = np.flatnonzero(np.asarray(self.held).view(np.bool_)).astype(np.int32)

    def walk(self) -> None:
        """After `propose`: find every rotation, in an order in which they can be applied."""
        self.place: Ints = np.where(np.asarray(self.seat_quota) > 0, UNSEEN, FINISHED).astype(np.int32)
        self.displaced: Ints = np.zeros(len(self.place), np.int32)
        self.skip_from: Ints = np.array(self.cursor)
        self.path = IntList()
        if self.firms.has_oracle:
            self.follow_paths()
        else:
            with cython.nogil:
                self.follow_paths()
        self.firms.audit()

    @cython.exceptval(-1, check=False)
    def follow_paths(self) -> i32:
        place: IntPointer = cython.address(self.place[0])
        root: i32
        for root in range(len(self.place)):
            while place[root] != FINISHED:
                if not self.path.size:
                    place[root] = 0
                    self.path.append(root)
                seat: i32 = self.path.items[self.path.size - 1]
                released: i32 = self.advance(seat, False)
                following: i32 = place[owner_at(self.firms.bids, released)] if released >= 0 else FINISHED
                self.displaced[seat] = released
                if following == UNSEEN:
                    place[owner_at(self.firms.bids, released)] = self.path.size
                    self.path.append(owner_at(self.firms.bids, released))
                elif following == FINISHED:
                    while self.path.size:
                        place[self.path.pop()] = FINISHED
                else:
                    # Only the new top must probe again: deeper seats displace other bids (Lemma 3.3).
                    self.rotate(following)
                    while self.path.size > following:
                        place[self.path.pop()] = UNSEEN
        return 0

    @cython.exceptval(-1, check=False)
    def rotate(self, first: i64) -> i32:
        index: i64
        for index in range(first, self.path.size):
            seat: i32 = self.path.items[index]
            bid: i32 = self.cursor[seat]
            if self.firms.offer(firm_at(self.firms.bids, bid), bid, True) != self.displaced[seat]:
                raise ContradictionError(firm_at(self.firms.bids, bid))
            self.swap_add.append(bid)
            self.swap_drop.append(self.displaced[seat])
            self.swap_skip.append(self.skip_from[seat])
            self.swap_rotation.append(self.rotation_count)
            self.cursor[seat] = self.skip_from[seat] = bid + 1
        self.rotation_count += 1
        return 0
