"""The strict order in which each stage sees edges. Lottery ties are settled here, offer by offer."""

import cython
import numpy as np

from .instance import Instance, StageRule, pack

if not cython.compiled:
    from ._native import *


class Priorities:
    def __init__(self, instance: Instance, rules: dict[int, StageRule], stage_count: int) -> None:
        self.instance = instance
        if instance.matrices is None:
            self.edges: Pairs = sparse_pairs(instance.edge_worker, instance.edge_firm, instance.edge_rank)
        else:
            listed, ranks = instance.matrices
            self.edges = dense_pairs(listed.reshape(-1), ranks.reshape(-1), len(ranks))
        self.edge_terms: ConstInts = np.empty(0, np.int32) if instance.edge_terms is None else instance.edge_terms
        self.worker_profile: ConstInts = instance.worker_profile
        self.profile_start: ConstInts = instance.profile_start
        self.profile_tags: ConstInts = instance.profile_tags
        self.worker_number: ConstWords = instance.worker_number
        self.firm_salt: ConstWords = instance.firm_salt

        self.has_rules = bool(rules)
        self.adjusted: Bytes = np.zeros(stage_count, np.uint8)
        self.has_own_order: Bytes = np.zeros(stage_count, np.uint8)
        self.favor: Ints = np.full(stage_count, -1, np.int32)
        only, own_edges, own_rank = {}, {}, {}
        stage: i32
        for stage, rule in rules.items():
            if rule.favor is not None:
                self.favor[stage] = rule.favor
            if rule.only:
                only[stage] = rule.only
            if rule.order is not None:
                self.has_own_order[stage] = True
                own_edges[stage], own_rank[stage] = rule.order.edges.tolist(), rule.order.rank.tolist()
            self.adjusted[stage] = rule.favor is not None or stage in only or stage in own_edges
        self.only_start: Ints
        self.only_tags: Ints
        self.own_start: Ints
        self.own_edges: Ints
        self.only_start, self.only_tags = pack(only, stage_count)
        self.own_start, self.own_edges = pack(own_edges, stage_count)
        self.own_rank: Ints = pack(own_rank, stage_count)[1]

    @cython.exceptval(check=False)
    def prepare(self, worker: i32) -> None:
        prefetch(cython.address(self.worker_number[worker]))
        if self.has_rules:
            prefetch(cython.address(self.worker_profile[worker]))

    @cython.exceptval(check=False)
    def profile(self, edge: i32) -> i32:
        return self.worker_profile[owner_at(self.edges, edge)]

    @cython.exceptval(check=False)
    def terms(self, edge: i32) -> i32:
        return self.edge_terms[edge] if len(self.edge_terms) else -1

    @cython.exceptval(check=False)
    def bears(self, edge: i32, tag: i32) -> flag:
        profile: i32 = self.profile(edge)
        first: i32 = self.profile_start[profile]
        return find_sorted(cython.address(self.profile_tags[0]), first, self.profile_start[profile + 1], tag) >= 0

    @cython.exceptval(check=False)
    def key_at(self, edge: i32, rank: u64) -> Key:
        number: u64 = 0
        if len(self.worker_number):
            number = self.worker_number[owner_at(self.edges, edge)]
            if len(self.firm_salt):
                number = mix(number + self.firm_salt[firm_at(self.edges, edge)])
        return Key(rank << 32 | number >> 32, number << 32 | cython.cast(u64, edge))

    @cython.exceptval(check=False)
    def key(self, stage: i32, edge: i32) -> Key:
        rank: u64 = rank_at(self.edges, edge)
        if not self.adjusted[stage]:
            return self.key_at(edge, rank)
        index: i32
        for index in range(self.only_start[stage], self.only_start[stage + 1]):
            if not self.bears(edge, self.only_tags[index]):
                return Key(0, 0)
        if self.has_own_order[stage]:
            index = find_sorted(
                cython.address(self.own_edges[0]), self.own_start[stage], self.own_start[stage + 1], edge
            )
            rank = self.own_rank[index] if index >= 0 else 0
        if self.favor[stage] >= 0 and not self.bears(edge, self.favor[stage]):
            rank |= cython.cast(u64, 1) << 31
        return self.key_at(edge, rank)
