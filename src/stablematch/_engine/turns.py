"""Mechanisms in which a place, once given, is never taken back. Firms only say whether they have room."""

import cython
import numpy as np

from .instance import Instance, IntArray

if not cython.compiled:
    from ._native import *
    from .containers import IntList
    from .firms import Firms


class Turns:
    def __init__(self, instance: Instance) -> None:
        self.firms = Firms(instance)
        self.seat_start: ConstInts = instance.seat_start
        self.room: Ints = instance.seat_quota.copy()
        self.held: Bytes = np.zeros(self.seat_start[len(self.room)], np.uint8)
        self.spent = 0

    @cython.exceptval(-1, check=False)
    def has_room(self, bid: i32) -> i32:
        spend(cython.address(self.spent), 1)
        return self.firms.offer(firm_at(self.firms.bids, bid), bid, False) == NOBODY

    @cython.exceptval(-1, check=False)
    def win(self, seat: i32, bid: i32) -> i32:
        self.firms.offer(firm_at(self.firms.bids, bid), bid, True)
        self.held[bid] = True
        self.room[seat] -= 1
        return 0

    def won(self) -> IntArray:
        return np.flatnonzero(np.asarray(self.held).view(np.bool_)).astype(np.int32)

    def rooms(self) -> IntArray:
        return np.asarray(self.room)

    def grant(self, bids: ConstInts) -> None:
        """Each in turn, if its firm has room. No two are of one seat."""
        index: i64
        with cython.nogil:
            for index in range(len(bids)):
                if self.has_room(bids[index]):
                    self.win(owner_at(self.firms.bids, bids[index]), bids[index])

    def choose(self, seats: ConstInts) -> None:
        """Each in turn takes the best that have room."""
        index: i64
        with cython.nogil:
            for index in range(len(seats)):
                seat: i32 = seats[index]
                bid: i32 = self.seat_start[seat]
                while self.room[seat] and bid < self.seat_start[seat + 1]:
                    if self.has_room(bid):
                        self.win(seat, bid)
                    bid += 1

    def trade(self, list_of: ConstInts, list_start: IntArray, listed: ConstInts) -> None:
        """Top trading cycles, for quotas of 1. Each firm has a list of seats, which holds all that bid for it."""
        pointer: Ints = list_start.copy()
        cursor: Ints = np.array(self.seat_start)
        place: Ints = np.full(len(self.room), -1, np.int32)
        path: IntList = IntList()
        root: i32
        with cython.nogil:
            for root in range(len(self.room)):
                if self.room[root]:
                    place[root] = 0
                    path.append(root)
                while path.size:
                    seat: i32 = path.items[path.size - 1]
                    while cursor[seat] < self.seat_start[seat + 1] and not self.has_room(cursor[seat]):
                        cursor[seat] += 1
                    if cursor[seat] == self.seat_start[seat + 1]:
                        self.room[path.pop()] = 0
                        continue
                    own: i32 = list_of[firm_at(self.firms.bids, cursor[seat])]
                    while not self.room[listed[pointer[own]]]:
                        pointer[own] += 1
                    following: i32 = listed[pointer[own]]
                    if place[following] < 0:
                        place[following] = path.size
                        path.append(following)
                        continue
                    # Only the new top of the path can point to a firm of this cycle.
                    while path.size > place[following]:
                        seat = path.pop()
                        self.win(seat, cursor[seat])
