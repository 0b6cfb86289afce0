"""A user's Python function as a rule. Every answer is held against what the axioms allow."""

from collections.abc import Callable

import cython

from .instance import ContradictionError

if not cython.compiled:
    from ._native import *
    from .bars import Bars
    from .containers import IntList
    from .rule import Rule


class OracleRule(Rule):
    """Each function takes a list of edges, and returns distinct edges from that list."""

    def __init__(
        self,
        bars: Bars,
        capacity: ConstInts,
        functions: dict[int, Callable[[list[int]], list[int]]],
    ) -> None:
        super().__init__(bars, capacity)
        self.functions = functions
        self.held: dict[int, list[int]] = {stage: [] for stage in functions}
        self.seen: dict[int, set[int]] = {stage: set() for stage in functions}

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        with cython.gil:  # type: ignore[attr-defined]
            return self.ask(stage, edge, commit)

    @cython.exceptval(-1, check=False)
    def load(self, stage: i32, edges: IntList, last: flag) -> i32:
        with cython.gil:  # type: ignore[attr-defined]
            return self.ask_afresh(stage, edges, last)

    @cython.exceptval(-2, check=False)
    def ask(self, stage: i32, edge: i32, commit: flag) -> i32:
        if rank_of(self.priorities.key(stage, edge)) == 0:
            return edge
        offered = [*self.held[stage], edge]
        chosen = self.functions[stage](offered)
        left = set(offered).difference(chosen)
        if len(left) > 1:
            raise ContradictionError(firm_at(self.priorities.edges, edge))
        if commit or edge in left:
            self.seen[stage].add(edge)
        if commit:
            self.held[stage] = chosen
        return left.pop() if left else NOBODY

    @cython.exceptval(-1, check=False)
    def ask_afresh(self, stage: i32, edges: IntList, last: flag) -> i32:
        offered = edges.to_array().tolist()
        considered = [edge for edge in offered if rank_of(self.priorities.key(stage, edge))]
        self.held[stage] = considered if last else self.functions[stage](considered)
        edges.size = 0
        for edge in sorted(set(offered).difference(self.held[stage])):
            edges.append(edge)
        return 0

    @cython.exceptval(-1, check=False)
    def audit(self) -> i32:
        """All offers so far, made at once, must give what is held. This exposes complements."""
        for stage, seen in self.seen.items():
            held = set(self.held[stage])
            if len(seen) > len(held) + 1 and set(self.functions[stage](sorted(seen))) != held:
                edge: i32 = min(seen)
                raise ContradictionError(firm_at(self.priorities.edges, edge))
        return 0
