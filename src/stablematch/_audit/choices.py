"""Each agent's choice function on the market's edges, by the definitions."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core.draw import Draw
from .._core.listings import ints
from .._core.model import Order, Stage
from .._engine.instance import IntArray
from .._rules.axioms import answer
from .._rules.definition import Limits, choose_ranked, choose_subset


class StageResult(NamedTuple):
    stage: Stage
    considered: list[int]  # best first
    taken: list[int]


class Choice:
    """Call it on edges to get those that the agent keeps."""

    stages: list[Stage]

    def by_stage(self, offered: Iterable[int]) -> Iterator[StageResult]:
        raise NotImplementedError

    def __call__(self, offered: Iterable[int]) -> frozenset[int]:
        return frozenset(edge for result in self.by_stage(offered) for edge in result.taken)


class WorkerChoice(Choice):
    """`favoured` edges win their ties, in the order of its values."""

    def __init__(self, draw: Draw, worker: int, favoured: Mapping[int, int] | None = None) -> None:
        model, favoured = draw.model, favoured or {}
        self.stages = list(model.seats.get(worker, ()))
        if not self.stages:
            edges = model.edges.of_worker(worker)
            order = Order(edges, model.edges.worker_ranks(edges), edges)
            self.stages = [Stage(Limits(int(model.quota[worker])), order=order)]
        self.lists: list[list[int]] = []
        for stage in self.stages:
            assert stage.order is not None
            rank = dict(zip(stage.order.edges.tolist(), stage.order.rank.tolist(), strict=True))
            keys = {
                edge: (rank[edge], favoured.get(edge, len(favoured))) for edge in draw.strict_list(stage.order).tolist()
            }
            self.lists.append(sorted(keys, key=keys.__getitem__))

    def by_stage(self, offered: Iterable[int]) -> Iterator[StageResult]:
        left = set(offered)
        for stage, ranked in zip(self.stages, self.lists, strict=True):
            considered = [edge for edge in ranked if edge in left]
            yield StageResult(stage, considered, considered[: stage.limits.capacity])
            left.difference_update(considered[: stage.limits.capacity])


class FirmChoice(Choice):
    """`favoured` edges win their ties, in the order of its values. Offers must come from `among`, if given."""

    def __init__(
        self, draw: Draw, firm: int, favoured: Mapping[int, int] | None = None, among: IntArray | None = None
    ) -> None:
        self._draw, self._firm, self._favoured = draw, firm, favoured or {}
        model = draw.model
        self.stages = list(model.stages_of(firm))
        self.edges = model.edges_of_firm(firm) if among is None else among
        profiles = model.tags.profile[model.edges.worker[self.edges]].tolist()
        self.tags = dict(zip(self.edges.tolist(), map(model.tags.profiles.__getitem__, profiles), strict=True))
        self._places = [self._strict_order(stage) for stage in self.stages]

    def _strict_order(self, stage: Stage) -> dict[int, int]:
        """The edges that the stage considers, each with its place."""
        draw, all_edges = self._draw, self._draw.model.edges
        if stage.order is not None:
            relevant = np.isin(stage.order.edges, self.edges)
            edges, rank, entry = (values[relevant] for values in stage.order)
        else:
            edges = self.edges[all_edges.priority[self.edges] > 0]
            rank = all_edges.priority[edges]
            listed = all_edges.place is not None and draw.model.has_prefs[self._firm]
            entry = all_edges.place[edges] if listed and all_edges.place is not None else all_edges.worker[edges]
        favour = ints([self._favoured.get(edge, len(self._favoured)) for edge in edges.tolist()])
        # One entry may stand for several contracts. They rise together, and stay in the worker's order.
        entries, entry_numbers = np.unique(entry, return_inverse=True)
        entry_favour = np.full(len(entries), len(self._favoured), np.int32)
        np.minimum.at(entry_favour, entry_numbers, favour)
        keys: list[Any] = [
            [stage.favor not in self.tags[edge] for edge in edges.tolist()] if stage.favor else np.zeros(len(edges)),
            rank,
            entry_favour[entry_numbers],
            entry if draw.method == "order" else draw.firm_numbers(edges),
            all_edges.worker[edges],
            all_edges.worker_ranks(edges),
            favour,
            draw.positions(edges),
        ]
        ranked = edges[np.lexsort(keys[::-1])].tolist()
        return {edge: place for place, edge in enumerate(ranked) if self.tags[edge].issuperset(stage.only)}

    @cached_property
    def _entries(self) -> dict[int, Any]:
        return dict(zip(self.edges.tolist(), self._draw.model.entries(self.edges, 0), strict=True))

    def by_stage(self, offered: Iterable[int]) -> Iterator[StageResult]:
        model = self._draw.model
        left = set(offered)
        for stage, places in zip(self.stages, self._places, strict=True):
            considered = sorted(filter(places.__contains__, left), key=places.__getitem__)
            if stage.oracle is not None:
                entries = frozenset(map(self._entries.__getitem__, considered))
                chosen = answer(stage.oracle, entries, f"the oracle of {model.firms.describe(self._firm)}")
                taken = [edge for edge in considered if self._entries[edge] in chosen]
            elif stage.subsets is not None:
                taken = choose_subset(stage.subsets, considered)
            else:
                taken = choose_ranked(considered, stage.limits, self.tags.__getitem__, model.terms_of)
            yield StageResult(stage, considered, taken)
            left.difference_update(taken)
