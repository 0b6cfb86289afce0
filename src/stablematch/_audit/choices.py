"""Each agent's choice function on the market's edges, by the definitions."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.draw import Draw
from .._core.model import Model
from .._core.names import Entry
from .._core.orders import Order
from .._core.stage import Kind, Stage, Traits
from .._engine.instance import IntArray
from .._rules.ranking import stages_of_firm, stages_of_worker


class StageResult(NamedTuple):
    stage: Stage
    considered: list[int]  # best first
    taken: list[int]


def edge_traits(model: Model, edges: IntArray) -> Traits:
    """As a firm sees these edges."""
    profiles = model.tags.profile[model.edges.worker[edges]].tolist()
    tags = dict(zip(edges.tolist(), map(model.tags.profiles.__getitem__, profiles), strict=True))
    entries: dict[int, Entry] = {}

    def entry(edge: int) -> Entry:
        if not entries:
            entries.update(zip(edges.tolist(), model.entries(edges, 0), strict=True))
        return entries[edge]

    return Traits(tags.__getitem__, model.terms_of, entry)


class Choice:
    """Call it on edges to get those that the agent keeps. `lists` has what each stage considers, best first."""

    def __init__(self, stages: Sequence[Stage], lists: list[list[int]], traits: Traits) -> None:
        self.stages, self.lists, self.traits = stages, lists, traits
        self._places = [{edge: place for place, edge in enumerate(own)} for own in lists]

    def by_stage(self, offered: Iterable[int]) -> Iterator[StageResult]:
        """Each stage is given with the seats that it has taken over."""
        left, unfilled = set(offered), 0
        for written, places in zip(self.stages, self._places, strict=True):
            stage, considered = (
                written.beside(unfilled),
                sorted(filter(places.__contains__, left), key=places.__getitem__),
            )
            taken = stage.selector.choose(considered, self.traits)
            unfilled += written.selector.capacity - len(taken)
            yield StageResult(stage, considered, taken)
            left.difference_update(taken)

    def __call__(self, offered: Iterable[int]) -> frozenset[int]:
        return frozenset(edge for result in self.by_stage(offered) for edge in result.taken)

    def welcome(self, held: list[int], others: list[int]) -> list[int]:
        """Those `e` of `others` that are in C(held + e).

        By substitutability, whoever is chosen from a batch would be chosen alone; by consistency, if
        nobody of a batch is chosen, nobody would be alone. Oracles are not trusted with that.
        """
        if go_down_one_ranking(self.stages):
            return self._welcome_by_cutoffs(held, others)
        size = max(len(held), 16) if all(stage.selector.is_known for stage in self.stages) else 1
        found: list[int] = []
        for first in range(0, len(others), size):
            batch = set(others[first : first + size])
            while batch and (chosen := self([*held, *batch]) & batch):
                found += chosen
                batch -= chosen
        return found

    def _welcome_by_cutoffs(self, held: list[int], others: list[int]) -> list[int]:
        """Among applicants of one kind, those who are welcome are the best so many."""
        kinds: dict[Kind, list[int]] = defaultdict(list)
        for edge in others:
            kinds[self.traits.tags(edge), self.traits.terms(edge)].append(edge)

        def is_refused(edge: int) -> bool:
            return edge not in self([*held, edge])

        found: list[int] = []
        for own in kinds.values():
            places = next((places for places in self._places if any(map(places.__contains__, own))), {})
            ranked = sorted(filter(places.__contains__, own), key=places.__getitem__)
            if ranked and not is_refused(ranked[0]):
                found += ranked[: bisect_left(ranked, True, 1, key=is_refused)] if is_refused(ranked[-1]) else ranked
        return found


def go_down_one_ranking(stages: Sequence[Stage]) -> bool:
    return all(stage.selector.is_ranked and stage.order is None for stage in stages)


def worker_choice(draw: Draw, worker: int) -> Choice:
    model, stages = draw.model, stages_of_worker(draw.model, worker)
    lists = [draw.worker_list(worker, stage).tolist() for stage in stages]
    return Choice(stages, lists, edge_traits(model, model.edges.of_worker(worker)))


def order_keys(draw: Draw, order: Order, is_own: bool) -> list[NDArray[Any]]:
    """What puts a stage's own list, or any part of the firms' prefs, in strict order. The last key counts most."""
    drawn = order.entry if draw.method == "order" else draw.firm_numbers(order.edges)
    leads = [] if draw.leads is None else [draw.firm_leads(order, is_own)]
    return [draw.positions(order.edges), drawn, *leads, order.rank]


def strict_order(draw: Draw, order: Order, is_own: bool) -> IntArray:
    return order.edges[np.lexsort(order_keys(draw, order, is_own))]


def ranked_choice(stages: Sequence[Stage], ranked: Mapping[Order | None, list[int]], traits: Traits) -> Choice:
    """`ranked` has each list that the stages use, strictly best first."""
    lists = []
    for stage in stages:
        own = ranked[stage.order]
        if stage.only:
            own = [edge for edge in own if traits.tags(edge).issuperset(stage.only)]
        if stage.favor is not None:
            own = sorted(own, key=lambda edge: stage.favor not in traits.tags(edge))
        lists.append(own)
    return Choice(stages, lists, traits)


def firm_choice(draw: Draw, firm: int, among: IntArray | None = None) -> Choice:
    """Offers must come from `among`, if that is given."""
    model, stages = draw.model, stages_of_firm(draw.model, firm)
    edges = model.edges_of_firm(firm) if among is None else among
    ranked: dict[Order | None, list[int]] = {}
    for own in {stage.order for stage in stages}:
        order = own or model.priorities.keyed(edges[model.priorities.key[edges] > 0])
        strict = strict_order(draw, order, own is not None)
        ranked[own] = (strict if own is None else strict[np.isin(strict, edges)]).tolist()
    return ranked_choice(stages, ranked, edge_traits(model, edges))


def choice_on_names(
    draw: Draw, side: int, agent: int, edges: IntArray | None = None
) -> Callable[[Iterable[Any]], frozenset[Any]]:
    """A worker's rule (side 0) or a firm's (side 1), as a function on its partners' names, or on those of `edges`."""
    model = draw.model
    choice = firm_choice(draw, agent, edges) if side else worker_choice(draw, agent)
    if edges is None:
        edges = model.edges_of_firm(agent) if side else model.edges.of_worker(agent)
    entry_of = dict(zip(edges.tolist(), model.entries(edges, 1 - side), strict=True))
    edge_of = {entry: edge for edge, entry in entry_of.items()}
    return lambda offered: frozenset(
        map(entry_of.__getitem__, choice(edge_of[item] for item in offered if item in edge_of))
    )
