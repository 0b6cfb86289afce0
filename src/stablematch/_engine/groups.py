"""The labelled groups that a stage caps or reserves seats for."""

from collections.abc import Mapping

import cython
import numpy as np

from .instance import pack

if not cython.compiled:
    from ._native import *
    from .containers import Bags
    from .priorities import Priorities


class Groups:
    def __init__(self, priorities: Priorities, limits: dict[int, Mapping[int, int]], stages: int) -> None:
        self.priorities = priorities
        labels = {stage: sorted(limit) for stage, limit in limits.items()}
        self.start: Ints
        self.label: Ints
        self.start, self.label = pack(labels, stages)
        self.limit: Ints = pack({stage: [limits[stage][label] for label in labels[stage]] for stage in labels}, stages)[
            1
        ]
        self.count = len(self.label)
        self.size: Ints = np.zeros(self.count, np.int32)
        self.scratch: Ints = np.zeros(self.count + stages, np.int32)
        self.members = Bags(self.count)

    @cython.exceptval(check=False)
    def found(self, stage: i32) -> IntPointer:
        return cython.address(self.scratch[self.start[stage] + stage])

    @cython.exceptval(check=False)
    def find(self, stage: i32, edge: i32) -> i32:
        first: i32 = self.start[stage]
        end: i32 = self.start[stage + 1]
        profile: i32 = self.priorities.profile(edge)
        found: IntPointer = self.found(stage)
        count: i32 = 0
        index: i32
        group: i32
        for index in range(self.priorities.profile_start[profile], self.priorities.profile_start[profile + 1]):
            group = find_sorted(cython.address(self.label[0]), first, end, self.priorities.profile_tags[index])
            found[count] = group
            count += group >= 0
        if len(self.priorities.edge_terms):
            group = find_sorted(cython.address(self.label[0]), first, end, self.priorities.terms(edge))
            found[count] = group
            count += group >= 0
        return count

    @cython.exceptval(check=False)
    def clear(self, stage: i32) -> None:
        group: i32
        for group in range(self.start[stage], self.start[stage + 1]):
            self.size[group] = 0
            self.members.clear(group)
