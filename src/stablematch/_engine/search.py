"""Precedence at a firm with any rule, by bisection on its rotations. docs/method.md has the argument.

A *chair* follows one bid of the first holding through those that replace it. A local ideal is
stored as the number of swaps that each chair has made.
"""

import cython
import numpy as np

from .graph import group_by
from .instance import ContradictionError

if not cython.compiled:
    from ._native import *
    from .containers import IntList
    from .history import History


class Search:
    def __init__(self, history: History) -> None:
        self.history = history
        self.firms = history.firms
        self.holding = IntList()
        self.spent = 0

    @cython.exceptval(-1, check=False)
    def run(self, firm: i32) -> i32:
        self.firm = firm
        self.lay_out()
        if self.firms.has_oracle:
            return self.find_arcs()
        with cython.nogil:
            self.find_arcs()
        return 0

    @cython.exceptval(-1, check=False)
    def find_arcs(self) -> i32:
        step: i32
        swap: i32
        chair: i32
        for step in range(len(self.step_start) - 1):
            for chair in range(self.chair_count):
                self.kept[chair] = 0
            for swap in range(self.step_start[step] - self.first_swap, self.step_start[step + 1] - self.first_swap):
                if self.swap_depth[swap]:
                    place: i32 = self.chair_start[self.swap_chair[swap]] + self.swap_depth[swap]
                    self.keep(self.swap_step[self.chair_swaps[place - 1]])
            self.complete(step, NOBODY, step, self.history.swap_rotation[self.step_start[step]])
            for swap in range(self.step_start[step] - self.first_swap, self.step_start[step + 1] - self.first_swap):
                self.kept[self.swap_chair[swap]] = self.swap_depth[swap] + 1
            for chair in range(self.chair_count):
                self.below[cython.cast(i64, step) * self.chair_count + chair] = self.kept[chair]

        index: i32
        for index in range(self.history.skipped_start[self.firm], self.history.skipped_start[self.firm + 1]):
            for chair in range(self.chair_count):
                self.kept[chair] = 0
            rotation: i32 = self.history.skipped_by[index]
            self.complete(self.steps_before(rotation), self.history.skipped_bids[index], -1, rotation)
        return 0

    @cython.exceptval(check=False)
    def steps_before(self, rotation: i32) -> i32:
        low: i32 = 0
        high: i32 = len(self.step_start) - 1
        while low < high:
            middle: i32 = (low + high) >> 1
            if self.history.swap_rotation[self.step_start[middle]] < rotation:
                low = middle + 1
            else:
                high = middle
        return low

    @cython.exceptval(-1, check=False)
    def lay_out(self) -> i32:
        self.first_swap = self.history.swap_start[self.firm]
        count: i32 = self.history.swap_start[self.firm + 1] - self.first_swap
        self.swap_chair: Ints = np.zeros(count, np.int32)
        self.swap_depth: Ints = np.zeros(count, np.int32)
        self.swap_step: Ints = np.zeros(count, np.int32)
        self.holding.size = 0
        self.chair_count = 0
        index: i32
        for index in range(self.history.first_start[self.firm], self.history.first_start[self.firm + 1]):
            bid: i32 = self.history.first_bids[index]
            if self.history.fate[bid] <= 0:
                self.holding.append(bid)
                continue
            depth: i32 = 0
            while self.history.fate[bid] > 0:
                self.swap_chair[self.history.fate[bid] - 1 - self.first_swap] = self.chair_count
                self.swap_depth[self.history.fate[bid] - 1 - self.first_swap] = depth
                bid = self.history.swap_add[self.history.fate[bid] - 1]
                depth += 1
            self.chair_count += 1
        self.steady_count = self.holding.size
        self.chair_start: Ints
        self.chair_swaps: Ints
        self.chair_start, self.chair_swaps = group_by(np.asarray(self.swap_chair), self.chair_count)

        starts: IntList = IntList()
        for index in range(self.first_swap, self.first_swap + count):
            if index == self.first_swap or self.history.swap_rotation[index] != self.history.swap_rotation[index - 1]:
                starts.append(index)
            self.swap_step[index - self.first_swap] = starts.size - 1
        self.below: Ints = np.zeros(starts.size * self.chair_count, np.int32)
        starts.append(self.first_swap + count)
        self.step_start: Ints = starts.to_array()
        self.kept: Ints = np.zeros(self.chair_count, np.int32)
        return 0

    @cython.exceptval(check=False)
    def depth(self, chair: i32, prefix: i32) -> i32:
        """How many swaps the chair has made at `kept` with the first `prefix` steps."""
        low: i32 = self.chair_start[chair] + self.kept[chair]
        high: i32 = self.chair_start[chair + 1]
        while low < high:
            middle: i32 = low + ((high - low) >> 1)
            if self.swap_step[self.chair_swaps[middle]] < prefix:
                low = middle + 1
            else:
                high = middle
        return low - self.chair_start[chair]

    @cython.exceptval(check=False)
    def keep(self, step: i32) -> None:
        row: i64 = cython.cast(i64, step) * self.chair_count
        chair: i32
        for chair in range(self.chair_count):
            self.kept[chair] = max(self.kept[chair], self.below[row + chair])

    @cython.exceptval(check=False)
    def covers(self, prefix: i32) -> flag:
        chair: i32 = 0
        while chair < self.chair_count and self.depth(chair, prefix) == self.kept[chair]:
            chair += 1
        return chair == self.chair_count

    @cython.exceptval(-1, check=False)
    def dropping_step(self, bid: i32) -> i32:
        if bid == NOBODY or self.history.fate[bid] <= 0:
            raise ContradictionError(self.firm)
        return self.swap_step[self.history.fate[bid] - 1 - self.first_swap]

    @cython.exceptval(-2, check=False)
    def obstacle(self, prefix: i32, bid: i32, step: i32) -> i32:
        """At `kept` with a prefix: -1 if the firm refuses `bid`, or can make `step`; else a step it needs."""
        spend(cython.address(self.spent), self.holding.size + 1)
        self.holding.size = self.steady_count
        chair: i32
        for chair in range(self.chair_count):
            depth: i32 = self.depth(chair, prefix)
            swap: i32 = self.first_swap + self.chair_swaps[self.chair_start[chair] + max(depth - 1, 0)]
            self.holding.append(self.history.swap_add[swap] if depth else self.history.swap_drop[swap])
        self.firms.load(self.firm, self.holding)
        if bid != NOBODY:
            released: i32 = self.firms.offer(self.firm, bid, False)
            return -1 if released == bid else self.dropping_step(released)
        for swap in range(self.step_start[step], self.step_start[step + 1]):
            dropper: i32 = self.dropping_step(self.firms.offer(self.firm, self.history.swap_add[swap], True))
            if dropper != step:
                return dropper
        return -1

    @cython.exceptval(-1, check=False)
    def complete(self, prefix: i32, bid: i32, step: i32, rotation: i32) -> i32:
        """Grow `kept` until nothing is in the way. Nothing is, at `kept` with the first `prefix` steps."""
        while not self.covers(prefix):
            needed: i32 = self.obstacle(0, bid, step)
            if needed < 0:
                break
            tries_last: flag = bid == NOBODY  # a rotation most often needs the one just before it
            while needed + 1 < prefix:
                middle: i32 = prefix - 1 if tries_last else (needed + 1 + prefix) >> 1
                tries_last = False
                found: i32 = self.obstacle(middle, bid, step)
                if found < 0:
                    prefix = middle
                else:
                    needed = max(found, middle)
            if needed >= prefix:
                raise ContradictionError(self.firm)
            self.history.emit(self.history.swap_rotation[self.step_start[needed]], rotation)
            self.keep(needed)
            prefix = needed
        return 0
