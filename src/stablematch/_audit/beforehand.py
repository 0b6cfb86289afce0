"""The market that is left for everyone else once some pairs have been seated for good."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._build.reshaping import carried, carried_edges, edges_for, reshaped
from .._core.closing import Minimums
from .._core.errors import InfeasibleError, MarketError, located
from .._core.listings import Listings, first_rows, ints
from .._core.model import Model
from .._core.outcome import Outcome
from .._core.pairs import edge_listings, show_pair
from .._core.rounds import Round
from .._core.stage import Stage
from .._engine.instance import IntArray
from .._rules.ranking import stages_of_firm
from .choices import Choice, edge_traits


class NoRoomError(InfeasibleError):
    def __init__(self, model: Model, edges: list[int], cause: str) -> None:
        self.pairs = model.pairs(ints(edges))
        super().__init__(
            f"{show_pair(self.pairs[0])} cannot be seated, as {cause}. Raise that limit, or take a pair back.",
            map(show_pair, self.pairs),
        )


def with_pairs(model: Model, listings: Listings) -> tuple[Model, IntArray]:
    """The market with an edge for each of these pairs, and those edges. One that nobody listed has rank 0."""
    sizes = len(model.workers), len(model.firms)
    is_first = first_rows(listings, listings, *sizes) == np.arange(len(listings.owner))
    added = listings.select((edges_for(listings, model) < 0) & is_first)
    ranks = np.append(model.worker_spares.rank, np.int32(0))[first_rows(model.worker_spares, added, *sizes)]
    model = reshaped(model, np.ones(len(model.edges), np.bool_), added=added._replace(rank=ranks))[0]
    return model, edges_for(listings, model)


def stages_after(model: Model, firm: int, edges: list[int]) -> list[Stage]:
    """The firm's rule for the seats that these edges leave. Those who can sit in the fewest stages choose first."""
    stages, traits = stages_of_firm(model, firm), edge_traits(model, ints(edges))
    lists = []
    for stage in stages:
        listed = set(edges if stage.order is None else stage.order.edges.tolist())
        lists.append([edge for edge in edges if edge in listed and traits.tags(edge).issuperset(stage.only)])
    ways = Counter(edge for own in lists for edge in own)
    lists = [sorted(own, key=lambda edge: (ways[edge], model.priorities.key[edge])) for own in lists]
    taken = [result.taken for result in Choice(stages, lists, traits).by_stage(edges)]
    if left_out := sorted(set(edges).difference(*taken)):
        raise NoRoomError(
            model, left_out, "the firm's rule has no room for it beside the others who are assigned or kept"
        )
    seats = [stage.selector.capacity - len(own) for stage, own in zip(stages, taken, strict=True)]
    for number in reversed(range(1, len(seats))):  # seats that were taken over come out of the earlier stages
        seats[number - 1], seats[number] = seats[number - 1] + min(seats[number], 0), max(seats[number], 0)
    with located(model.firms.describe(firm)):
        return [
            replace(stage, selector=stage.selector.less(left, own, traits))
            if own or left != stage.selector.capacity
            else stage
            for stage, left, own in zip(stages, seats, taken, strict=True)
        ]


def _worker_after(model: Model, stages: Sequence[Stage], edges: list[int]) -> list[Stage]:
    left = list(stages)
    for edge in edges:
        able = [
            number
            for number, stage in enumerate(left)
            if stage.selector.capacity and (stage.order is None or edge in stage.order.edges)
        ]
        if not able:
            raise NoRoomError(model, [edge], "the worker has no place left for it")
        own = left[able[0]]
        left[able[0]] = replace(own, selector=replace(own.selector, capacity=own.selector.capacity - 1))
    return left


def seated(model: Model, edges: IntArray, still_listed: Sequence[int] = ()) -> Model:
    """Without `edges`, and with the seats and quotas that they use taken off. A group with a seated member is settled.

    The workers in `still_listed` keep their other edges, so that their refusals can be explained.
    """
    if not len(edges):
        return model
    by_firm, by_worker = defaultdict(list), defaultdict(list)
    for edge in edges.tolist():
        by_firm[int(model.edges.firm[edge])].append(edge)
        by_worker[int(model.edges.worker[edge])].append(edge)
    capacity, quota = (
        own - np.bincount(side[edges], minlength=len(own))
        for own, side in ((model.capacity, model.edges.firm), (model.quota, model.edges.worker))
    )
    for worker in np.flatnonzero(quota < 0)[:1].tolist():
        raise NoRoomError(model, by_worker[worker][::-1], "the worker would have more places than its quota")
    for firm in filter(model.has_oracle, by_firm):
        raise MarketError(
            f"nobody can be assigned or kept at {model.firms.describe(firm)}, as its rule is a Python function."
        )
    stages = {
        firm: stages_after(model, firm, own)
        for firm, own in by_firm.items()
        if firm in model.stages or capacity[firm] < 0
    }
    worker_stages = {
        worker: _worker_after(model, model.worker_stages[worker], own)
        for worker, own in by_worker.items()
        if worker in model.worker_stages
    }
    settled = [group for group in model.groups if not by_worker.keys().isdisjoint(group.members)]
    quota[[member for group in settled for member in group.members]] = 0
    is_done = (quota == 0) & (model.quota > 0)
    is_done[list(still_listed)] = False
    minimums = (
        own._replace(size=own.size - count, must_run=own.must_run or count > 0)
        for own, count in zip(model.minimums, Minimums(model).counts(edges).tolist(), strict=True)
    )
    left = replace(
        model,
        capacity=ints(capacity),
        quota=ints(quota),
        stages={**model.stages, **stages},
        worker_stages={**model.worker_stages, **worker_stages},
        groups=tuple(group for group in model.groups if by_worker.keys().isdisjoint(group.members)),
        minimums=tuple(own for own in minimums if own.size > 0),
    )
    return reshaped(left, ~model.edges.mask(edges) & ~is_done[model.edges.worker])[0]


def with_places(outcome: Outcome, listings: Listings, way: str) -> Outcome:
    """With these pairs too, marked as placed in that way."""
    model, added = with_pairs(outcome.model, listings)
    old = outcome.round or Round()
    moved = edges_for(edge_listings(outcome.model).select(ints(list(old.placed_by))), model).tolist()
    placed_by = dict(zip(moved, old.placed_by.values(), strict=True)) | dict.fromkeys(added.tolist(), way)
    edges = np.union1d(carried_edges(outcome.edges, outcome.model, model), added)
    return replace(
        outcome, draw=carried(outcome.draw, model), edges=ints(edges), round=replace(old, placed_by=placed_by)
    )
