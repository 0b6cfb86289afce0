"""What full firms publish: the worst that they might still take. It spares most offers."""

import cython
import numpy as np

from .instance import Instance

if not cython.compiled:
    from ._native import *
    from .priorities import Priorities


class Bars:
    def __init__(self, priorities: Priorities, instance: Instance, stages: int) -> None:
        self.priorities, self.bids, self.firms = priorities, priorities.edges, len(instance.capacity)
        self.knows_seats = instance.bid_edge is None
        self.has_one_lottery = self.knows_seats and len(instance.worker_number) > 0 and not len(instance.firm_salt)
        is_alone = (np.arange(stages) < self.firms) & (np.asarray(priorities.adjusted) == 0)
        is_alone[[firm for firm, rules in instance.stages.items() if len(rules) > 1]] = False
        self.is_alone: ConstBytes = is_alone.view(np.uint8)
        reserved = {tag for rules in instance.stages.values() for tag in rules[0].reserves}
        self.has_groups = self.knows_seats and bool(reserved)
        if self.has_groups:
            seen = np.append(0, np.cumsum(np.isin(instance.profile_tags, list(reserved))))
            self.may_be_grouped: ConstBytes = (np.diff(seen[instance.profile_start]) > 0).view(np.uint8)
        self.rank: Ints = np.full(2 * self.firms, NO_BAR, np.int32)
        self.number: Words = np.full(2 * self.firms, 2**32, np.uint64)

    @cython.exceptval(check=False)
    def lift(self, stage: i32) -> None:
        self.set(stage, no_key(), no_key())

    @cython.exceptval(check=False)
    def set(self, stage: i32, for_anyone: Key, for_ungrouped: Key) -> None:
        if self.is_alone[stage]:
            self.rank[stage], self.number[stage] = rank_of(for_anyone), number_of(for_anyone)
            self.rank[self.firms + stage] = rank_of(for_ungrouped)
            self.number[self.firms + stage] = number_of(for_ungrouped)

    @cython.exceptval(check=False)
    def first_hopeful(self, seat: i32, bid: i32, end: i32) -> i32:
        first: i32 = 0
        if self.has_groups and not self.may_be_grouped[self.priorities.worker_profile[seat]]:
            first = self.firms
        while True:
            bid = first_within(self.bids, cython.address(self.rank[first]), seat, bid, end)
            if bid == end or not self.has_one_lottery:
                return bid
            bar: i32 = first + firm_at(self.bids, bid)
            if (
                rank_at(self.bids, bid) < self.rank[bar]
                or self.priorities.worker_number[seat] >> 32 <= self.number[bar]
            ):
                return bid
            bid += 1
