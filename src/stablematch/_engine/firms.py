"""All firms' current holdings: stages chained into firms, and sequential workers' copies merged."""

import cython
import numpy as np

from .instance import Instance

if not cython.compiled:
    from ._native import *
    from .caps import CapsRule
    from .containers import IntList
    from .oracle import OracleRule
    from .priorities import Priorities
    from .reserves import ReservesRule
    from .rule import RankingRule, Rule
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
        plain = np.ones(count, np.uint8)
        plain[list(rules)] = 0
        caps = {stage: rule.caps for stage, rule in rules.items() if rule.caps}
        reserves = {stage: rule.reserves for stage, rule in rules.items() if rule.reserves}
        subsets = {stage: rule.subsets for stage, rule in rules.items() if rule.subsets is not None}
        oracles = {stage: rule.oracle for stage, rule in rules.items() if rule.oracle is not None}
        kind = np.full(count, RANKING, np.uint8)
        kind[list(caps)], kind[list(reserves)] = CAPS, RESERVES
        kind[list(subsets)], kind[list(oracles)] = SUBSETS, ORACLE
        self.kind: Bytes = kind

        self.priorities = Priorities(instance, rules, count)
        self.bar: Ints = np.full(firm_count, NO_BAR, np.int32)
        self.ranking: Rule = RankingRule(self.priorities, capacity, self.bar, plain)
        if caps:
            self.caps: Rule = CapsRule(self.priorities, capacity, caps)
        if reserves:
            self.reserves: Rule = ReservesRule(self.priorities, capacity, reserves)
        if subsets:
            self.subsets: Rule = SubsetsRule(self.priorities, capacity, subsets)
        self.oracles = OracleRule(self.priorities, capacity, oracles)

        self.wants_best_first = max(map(len, reserves.values()), default=0) > _FEW_RESERVES
        self.has_copies = instance.bid_edge is not None
        self.bid_firm: ConstInts = instance.edge_firm
        self.bid_rank: ConstInts = instance.edge_rank
        if instance.bid_edge is not None:
            self.bid_edge: ConstInts = instance.bid_edge
            self.bid_firm = instance.edge_firm[instance.bid_edge]
            self.bid_rank = instance.edge_rank[instance.bid_edge]
            self.held_copy: Ints = np.full(len(instance.edge_firm), -1, np.int32)
        self.copy_epoch: Longs = np.zeros(len(instance.edge_firm) if self.has_copies else 0, np.int64)
        self.epoch = 0
        self.scratch = IntList()

    def rule(self, stage: i32) -> Rule:
        kind: i32 = self.kind[stage]
        if kind == RANKING:
            return self.ranking
        if kind == CAPS:
            return self.caps
        if kind == RESERVES:
            return self.reserves
        return self.subsets if kind == SUBSETS else self.oracles

    @cython.exceptval(-2, check=False)
    def offer_edge(self, firm: i32, edge: i32, commit: flag) -> i32:
        # Each stage sees one offer at most, so probes compose just as offers do.
        stage: i32 = firm
        while stage >= 0 and edge != NOBODY:
            edge = self.rule(stage).offer(stage, edge, commit)
            stage = self.next_stage[stage]
        return edge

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
        stage: i32 = firm
        while stage >= 0:
            self.rule(stage).load(stage, self.scratch, self.next_stage[stage] < 0)
            stage = self.next_stage[stage]
        return 0

    @cython.exceptval(-1, check=False)
    def audit(self) -> i32:
        return self.oracles.audit()

    @cython.exceptval(check=False)
    def edge(self, bid: i32) -> i32:
        return self.bid_edge[bid] if self.has_copies else bid
