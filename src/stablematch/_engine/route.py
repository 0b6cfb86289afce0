"""Deferred acceptance, then one route through all rotations. Each bid is passed once."""

import cython
import numpy as np

from .instance import ContradictionError, Instance, IntArray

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
        self.bid_seat: ConstInts = instance.bid_seat
        self.cursor: Ints = instance.seat_start[: len(instance.seat_quota)].copy()
        self.swap_add, self.swap_drop = IntList(), IntList()
        self.swap_skip, self.swap_rotation = IntList(), IntList()
        self.rotation_count = 0
        self.steps = 0

    @cython.exceptval(-3, check=False)
    def advance(self, seat: i32, commit: flag) -> i32:
        """Move the cursor to the first bid that is not refused, and return what that displaces."""
        self.steps += 1
        if not self.steps & SIGNAL_MASK:
            check_signals()
        bid: i32
        for bid in range(self.cursor[seat], self.seat_start[seat + 1]):
            firm: i32 = self.firms.bid_firm[bid]
            if self.firms.bid_rank[bid] <= self.firms.bar[firm]:
                released: i32 = self.firms.offer(firm, bid, commit)
                if released != bid:
                    self.cursor[seat] = bid
                    return released
        self.cursor[seat] = self.seat_start[seat + 1]
        return EXHAUSTED

    def best_first(self, seats: IntArray) -> IntArray:
        """The seats by the firm's rank of their next bid, so that few are accepted only to be displaced."""
        ranks = np.asarray(self.firms.bid_rank).take(np.asarray(self.cursor)[seats], mode="clip")
        return seats[np.argsort(ranks, kind="stable")]

    def propose(self) -> None:
        """Find the worker-optimal matching."""
        quota = np.minimum(self.seat_quota, np.diff(self.seat_start))
        vacancies: Ints = np.repeat(np.arange(len(quota), dtype=np.int32), quota)
        held_array = np.zeros(len(self.bid_seat), np.bool_)
        held: Bytes = held_array.view(np.uint8)
        count: i64 = len(vacancies)
        index: i64
        # In rounds, not chains: the next seats are known, so their lists can be fetched ahead.
        while count:
            if self.firms.wants_best_first and count > 1:
                vacancies = self.best_first(np.asarray(vacancies)[:count])
            displaced: i64 = 0
            for index in range(count):
                if index + 16 < count:
                    prefetch(cython.address(self.cursor[vacancies[index + 16]]))
                    prefetch(cython.address(self.seat_start[vacancies[index + 16]]))
                    if not self.firms.has_copies:
                        self.firms.priorities.prepare(vacancies[index + 8])
                    ahead: i32 = self.cursor[vacancies[index + 8]]
                    prefetch(cython.address(self.firms.bid_firm[ahead]))
                    prefetch(cython.address(self.firms.bid_rank[ahead]))
                    prefetch(cython.address(self.bid_seat[ahead]))
                seat: i32 = vacancies[index]
                released: i32 = self.advance(seat, True)
                if released != EXHAUSTED:
                    held[self.cursor[seat]] = True
                    self.cursor[seat] += 1
                    vacancies[displaced] = released
                    displaced += released != NOBODY
            count = displaced
            for index in range(count):
                held[vacancies[index]] = False
                vacancies[index] = self.bid_seat[vacancies[index]]
        self.firms.audit()
        self.first_bids = np.flatnonzero(held_array).astype(np.int32)

    def walk(self) -> None:
        """After `propose`: find every rotation, in an order in which they can be applied."""
        # By seat: its place on the path, UNSEEN or FINISHED.
        place: Ints = np.where(np.asarray(self.seat_quota) > 0, UNSEEN, FINISHED).astype(np.int32)
        displaced: Ints = np.zeros(len(place), np.int32)
        skip_from: Ints = np.array(self.cursor)
        path: IntList = IntList()
        root: i32
        for root in range(len(place)):
            while place[root] != FINISHED:
                if not path.size:
                    place[root] = 0
                    path.append(root)
                seat: i32 = path.items[path.size - 1]
                released: i32 = self.advance(seat, False)
                following: i32 = place[self.bid_seat[released]] if released >= 0 else FINISHED
                displaced[seat] = released
                if following == UNSEEN:
                    place[self.bid_seat[released]] = path.size
                    path.append(self.bid_seat[released])
                elif following == FINISHED:
                    while path.size:
                        place[path.pop()] = FINISHED
                else:
                    # Only the new top must probe again: deeper seats displace other bids (Lemma 3.3).
                    self.rotate(path, following, displaced, skip_from)
                    while path.size > following:
                        place[path.pop()] = UNSEEN
        self.firms.audit()

    @cython.exceptval(-1, check=False)
    def rotate(self, path: IntList, first: i64, displaced: Ints, skip_from: Ints) -> i32:
        index: i64
        for index in range(first, path.size):
            seat: i32 = path.items[index]
            bid: i32 = self.cursor[seat]
            if self.firms.offer(self.firms.bid_firm[bid], bid, True) != displaced[seat]:
                raise ContradictionError(self.firms.bid_firm[bid])
            self.swap_add.append(bid)
            self.swap_drop.append(displaced[seat])
            self.swap_skip.append(skip_from[seat])
            self.swap_rotation.append(self.rotation_count)
            self.cursor[seat] = skip_from[seat] = bid + 1
        self.rotation_count += 1
        return 0
