"""All firms' current holdings: stages chained into firms, and sequential workers' copies merged."""

import cython
import numpy as np

from .instance import Instance, IntArray

if not cython.compiled:
    from ._native import *
    from .bars import Bars
    from .caps import CapsRule
    from .containers import IntList
    from .oracle import OracleRule
    from .priorities import Priorities
    from .reserves import ReservesRule
    from .rule import RankingRule
    from .subsets import SubsetsRule

    RANKING, CAPS, RESERVES, SUBSETS, ORACLE = range(5)

_FEW_RESERVES = 16


class Firms:
    def __init__(self, instance: Instance) -> None:
        firm_count = len(instance.capacity)
        count = firm_count + sum([len(stages) - 1 for stages in instance.stages.values()])
        self.next_stage: Ints = np.full(count, -1, np.int32)
        rules = {}
        fresh = firm_count
        for firm, stages in instance.stages.items():
            rules[firm] = stages[0]
            previous: i32 = firm
            for rule in stages[1:]:
                rules[fresh] = rule
                self.next_stage[previous] = fresh
                previous, fresh = fresh, fresh + 1

        capacity = np.resize(instance.capacity, count)
        capacity[list(rules)] = [rule.capacity for rule in rules.values()]
        self.own_seats: Ints = capacity.copy()
        self.seats: Ints = capacity
        self.takes_unfilled: Bytes = np.zeros(count, np.uint8)
        np.asarray(self.takes_unfilled)[[stage for stage, rule in rules.items() if rule.takes_unfilled]] = True
        self.passes_seats_on = any([rule.takes_unfilled for rule in rules.values()])  # noqa: C419
        caps = {stage: rule.caps for stage, rule in rules.items() if rule.caps}
        reserves = {stage: rule.reserves for stage, rule in rules.items() if rule.reserves}
        subsets = {stage: rule.subsets for stage, rule in rules.items() if rule.subsets is not None}
        oracles = {stage: rule.oracle for stage, rule in rules.items() if rule.oracle is not None}
        kind = np.full(count, RANKING, np.uint8)
        kind[list(caps)], kind[list(reserves)] = CAPS, RESERVES
        kind[list(subsets)], kind[list(oracles)] = SUBSETS, ORACLE
        self.kind: Bytes = kind

        self.priorities = Priorities(instance, rules, count)
        self.bars = Bars(self.priorities, instance, count)
        self.ranking = RankingRule(self.bars, capacity)
        if caps:
            self.caps = CapsRule(self.bars, capacity, caps)
        if reserves:
            self.reserves = ReservesRule(self.bars, capacity, reserves)
        if subsets:
            self.subsets = SubsetsRule(self.bars, capacity, subsets)
        self.oracles = OracleRule(self.bars, capacity, oracles)

        self.wants_best_first = max(map(len, reserves.values()), default=0) > _FEW_RESERVES
        self.has_oracle = bool(oracles)
        self.is_local = not oracles and (not reserves or self.reserves.is_local)
        self.has_copies = instance.bid_edge is not None
        self.bids: Pairs = self.priorities.edges
        if instance.bid_edge is not None:
            self.bid_edge: ConstInts = instance.bid_edge
            self.copied = instance.edge_firm[instance.bid_edge], instance.edge_rank[instance.bid_edge]
            self.bids = sparse_pairs(instance.bid_seat, self.copied[0], self.copied[1])
            self.bars.bids = self.bids
            self.held_copy: Ints = np.full(len(instance.edge_firm), -1, np.int32)
        self.copy_epoch: Longs = np.zeros(len(instance.edge_firm) if self.has_copies else 0, np.int64)
        self.epoch = 0
        self.scratch = IntList()
        if self.passes_seats_on:
            self.clear()

    @cython.exceptval(-2, check=False)
    def offer_stage(self, stage: i32, edge: i32, commit: flag) -> i32:
        kind: i32 = self.kind[stage]
        if kind == RANKING:
            return self.ranking.offer(stage, edge, commit)
        if kind == CAPS:
            return self.caps.offer(stage, edge, commit)
        if kind == RESERVES:
            return self.reserves.offer(stage, edge, commit)
        if kind == SUBSETS:
            return self.subsets.offer(stage, edge, commit)
        return self.oracles.offer(stage, edge, commit)

    @cython.exceptval(-1, check=False)
    def load_stage(self, stage: i32, last: flag) -> i32:
        kind: i32 = self.kind[stage]
        if kind == RANKING:
            return self.ranking.load(stage, self.scratch, last)
        if kind == CAPS:
            return self.caps.load(stage, self.scratch, last)
        if kind == RESERVES:
            return self.reserves.load(stage, self.scratch, last)
        if kind == SUBSETS:
            return self.subsets.load(stage, self.scratch, last)
        return self.oracles.load(stage, self.scratch, last)

    @cython.exceptval(-2, check=False)
    def offer_edge(self, firm: i32, edge: i32, commit: flag) -> i32:
        # Each stage sees one offer at most, so probes compose just as offers do.
        stage: i32 = firm
        while stage >= 0 and (edge != NOBODY or self.passes_seats_on):
            if edge != NOBODY:
                edge = self.offer_stage(stage, edge, commit)
            elif self.takes_unfilled[stage]:  # an earlier stage has just filled a seat that this one had taken over
                edge = self.give_up_seat(stage, commit)
            stage = self.next_stage[stage]
        return edge

    @cython.exceptval(-2, check=False)
    def give_up_seat(self, stage: i32, commit: flag) -> i32:
        released: i32
        if self.kind[stage] == RANKING:
            released = self.ranking.make_room(stage, commit)
        elif self.kind[stage] == CAPS:
            released = self.caps.make_room(stage, commit)
        else:
            released = self.reserves.make_room(stage, commit)
        self.seats[stage] -= commit
        return released

    @cython.exceptval(-2, check=False)
    def offer(self, firm: i32, bid: i32, commit: flag) -> i32:
        if not self.has_copies:
            return self.offer_edge(firm, bid, commit)
        edge: i32 = self.bid_edge[bid]
        released: i32 = self.held_copy[edge]
        if released >= 0 and self.copy_epoch[edge] == self.epoch:
            # Of two copies of an edge, the firm keeps that of the worker's earlier stage (8.3).
            if released < bid:
                return bid
        else:
            released = self.offer_edge(firm, edge, commit)
            if released == edge:
                return bid
            if released != NOBODY:
                released = self.held_copy[released]
                if commit:
                    self.held_copy[self.bid_edge[released]] = -1
        if commit:
            self.held_copy[edge], self.copy_epoch[edge] = bid, self.epoch
        return released

    @cython.exceptval(-1, check=False)
    def load(self, firm: i32, bids: IntList) -> i32:
        self.epoch += 1
        self.scratch.size = 0
        index: i64
        for index in range(bids.size):
            edge: i32 = bids.items[index]
            if self.has_copies:
                edge = self.bid_edge[edge]
                self.held_copy[edge], self.copy_epoch[edge] = bids.items[index], self.epoch
            self.scratch.append(edge)
        return self.load_stages(firm)

    @cython.exceptval(-1, check=False)
    def load_stages(self, stage: i32) -> i32:
        unfilled: i64 = 0
        while stage >= 0:
            unfilled += self.own_seats[stage]
            if self.takes_unfilled[stage]:
                self.seats[stage] = min(unfilled, NO_BAR)
            unfilled -= self.scratch.size
            self.load_stage(stage, self.next_stage[stage] < 0)
            unfilled += self.scratch.size
            stage = self.next_stage[stage]
        return 0

    @cython.exceptval(-1, check=False)
    def clear(self) -> i32:
        self.epoch += 1
        self.scratch.size = 0
        firm: i32
        for firm in range(self.bars.firms):
            self.load_stages(firm)
        return 0

    @cython.exceptval(-1, check=False)
    def audit(self) -> i32:
        return self.oracles.audit()

    @cython.exceptval(check=False)
    def edge(self, bid: i32) -> i32:
        return self.bid_edge[bid] if self.has_copies else bid

    def firms_of(self, bids: ConstInts) -> IntArray:
        result = np.empty(len(bids), np.int32)
        firms: Ints = result
        index: i64
        for index in range(len(bids)):
            firms[index] = firm_at(self.bids, bids[index])
        return result
