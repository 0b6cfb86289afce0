"""EADAM, as exchanges that start from the worker-optimal matching. docs/method.md gives the argument."""

import cython
import numpy as np

from .graph import group_by
from .instance import ContradictionError, Instance, IntArray, Lanes, Mask

if not cython.compiled:
    from ._native import *
    from .containers import IntList
    from .firms import Firms


class Waivers:
    def __init__(self, instance: Instance, bids: IntArray, worst: IntArray, lanes: Lanes, consents: Mask) -> None:
        self.firms = Firms(instance)
        count, seats = instance.seat_start[len(worst)], len(worst)
        self.first_lane: ConstInts = lanes.first
        self.lane_end: ConstInts = lanes.start[1:]
        self.waiting: ConstInts = lanes.bids
        self.cursor: Ints = lanes.start.copy()
        self.consents: ConstBytes = consents.view(np.uint8)
        self.is_plain: ConstBytes = np.isin(np.arange(len(instance.capacity)), list(instance.stages), invert=True).view(
            np.uint8
        )
        self.worst: Ints = worst.copy()
        self.is_settled: Bytes = ((worst == instance.seat_start[1:]) | (instance.seat_quota == 0)).view(np.uint8)
        start, order = group_by(self.firms.firms_of(bids), len(instance.capacity))
        slot = np.full(count, -1, np.int32)
        slot[bids[order]] = np.arange(len(bids))
        self.member_start: ConstInts = start
        self.members: Ints = bids[order]
        self.slot: Ints = slot
        self.held: Bytes = (slot >= 0).view(np.uint8)
        self.successor: Ints = np.empty(seats, np.int32)
        self.place: Ints = np.full(seats, -1, np.int32)
        self.path, self.scratch = IntList(), IntList()
        self.spent = 0

    def improved(self) -> IntArray:
        if self.firms.has_oracle:
            self.follow_paths()
        else:
            with cython.nogil:
                self.follow_paths()
        return np.sort(self.members)

    @cython.exceptval(check=False)
    def head(self, lane: i32) -> i32:
        """The lane's best bid that its seat still wants, and has not waived."""
        while self.cursor[lane] < self.lane_end[lane]:
            bid: i32 = self.waiting[self.cursor[lane]]
            seat: i32 = owner_at(self.firms.bids, bid)
            if bid < self.worst[seat] and not self.held[bid] and not (self.is_settled[seat] and self.consents[seat]):
                return bid
            self.cursor[lane] += 1
        return NOBODY

    @cython.exceptval(-2, check=False)
    def replacement(self, bid: i32) -> i32:
        """Whom the firm would take from its lanes if this member left."""
        firm: i32 = firm_at(self.firms.bids, bid)
        chosen: i32 = NOBODY
        is_loaded: flag = False
        lane: i32
        index: i32
        for lane in range(self.first_lane[firm], self.first_lane[firm + 1]):
            spend(cython.address(self.spent), 1)
            other: i32 = self.head(lane)
            if self.is_plain[firm]:
                return other
            if other == NOBODY:
                continue
            if not is_loaded:
                self.scratch.size, is_loaded = 0, True
                for index in range(self.member_start[firm], self.member_start[firm + 1]):
                    if self.members[index] != bid:
                        self.scratch.append(self.members[index])
                spend(cython.address(self.spent), self.scratch.size)
                self.firms.load(firm, self.scratch)
            released: i32 = self.firms.offer(firm, other, True)
            if released == chosen:
                chosen = other
            elif released != other:
                raise ContradictionError(firm)
        return chosen

    @cython.exceptval(-1, check=False)
    def follow_paths(self) -> i32:
        root: i32
        for root in range(len(self.worst)):
            while not self.is_settled[root]:
                if not self.path.size:
                    self.place[root] = 0
                    self.path.append(root)
                seat: i32 = self.path.items[self.path.size - 1]
                bid: i32 = self.replacement(self.worst[seat])
                self.successor[seat] = bid
                if bid == NOBODY or self.is_settled[owner_at(self.firms.bids, bid)]:
                    self.is_settled[self.path.pop()] = True
                elif self.place[owner_at(self.firms.bids, bid)] < 0:
                    self.place[owner_at(self.firms.bids, bid)] = self.path.size
                    self.path.append(owner_at(self.firms.bids, bid))
                else:
                    self.exchange(self.place[owner_at(self.firms.bids, bid)])
        return 0

    @cython.exceptval(check=False)
    def exchange(self, first: i64) -> None:
        index: i64
        for index in range(first, self.path.size):
            leaving: i32 = self.worst[self.path.items[index]]
            entering: i32 = self.successor[self.path.items[index]]
            self.members[self.slot[leaving]], self.slot[entering] = entering, self.slot[leaving]
            self.held[leaving], self.held[entering] = False, True
        while self.path.size > first:
            seat: i32 = self.path.pop()
            self.place[seat] = -1
            while not self.held[self.worst[seat]]:
                self.worst[seat] -= 1
