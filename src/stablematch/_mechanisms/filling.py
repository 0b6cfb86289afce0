"""Seat the unplaced in free seats that they did not list: as many as possible, and then at the least cost."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._audit.beforehand import NoRoomError, stages_after, with_pairs, with_places
from .._audit.rounds import marked
from .._build.reshaping import carried_edges
from .._core.closing import Minimums
from .._core.costs import prices_at, scaled
from .._core.errors import LimitError, counted
from .._core.listings import NO_TERMS, Listings, first_rows, ints
from .._core.model import Model
from .._core.needs import Place
from .._core.outcome import Outcome
from .._core.pairs import PairFinder, edge_listings
from .._core.rounds import FILLED
from .._core.stage import Kind, Pool, Stage
from .._engine.instance import IntArray, Mask
from .._rules.ranking import stages_of_firm
from .._search.flows import FlowGraph, largest_flow, lexicographic_flow

MOST_CANDIDATES = 20_000_000  # pairs of someone unplaced and a place with room
_ENOUGH_CHOICES = 40  # without costs, each is first offered so many places


class _Need(NamedTuple):
    worker: int
    period: int  # or NO_TERMS


def _needs(outcome: Outcome, period: int) -> list[_Need]:
    """In the order that decides who goes without if the seats run out: by places held, and then by the lottery."""
    model, order = outcome.model, outcome.draw.lottery_order
    order = order[~model.is_member[order]]
    if not model.has_periods:
        return [_Need(own, NO_TERMS) for own in order[(~outcome.is_placed & (model.quota > 0))[order]].tolist()]
    held = {model.edges.worker[edge] for edge in outcome.edges.tolist() if model.place_of(edge)[1] == period}
    order = order[np.argsort(np.bincount(outcome.workers, minlength=len(model.quota))[order], kind="stable")]
    return [
        _Need(worker, period)
        for worker in order.tolist()
        if model.worker_stages[worker][period].selector.capacity and worker not in held
    ]


class _Room:
    """The free seats of all firms, as one forest of pools."""

    def __init__(self, outcome: Outcome, profiles: list[int]) -> None:
        model = self._model = outcome.model
        self.pools: list[Pool] = []
        self.doors: dict[tuple[int, Place], list[int]] = defaultdict(list)  # by profile and place: the pools
        self.skipped = 0
        members = defaultdict(list)
        for edge in outcome.edges.tolist():
            members[int(model.edges.firm[edge])].append(edge)
        is_closed = Minimums(model).closed_in(outcome.edges)
        closed = {own[:2] for own, is_out in zip(model.minimums, is_closed, strict=True) if is_out}
        gone = set(map(str, model.origin.withdrawn.get("terms", ())))
        for firm, capacity in enumerate(model.capacity.tolist()):
            if not all(stage.selector.is_ranked for stage in stages_of_firm(model, firm)):
                self.skipped += model.has_oracle(firm) or len(members[firm]) < capacity
            elif len(members[firm]) < capacity and (firm, NO_TERMS) not in closed:
                terms = [own for own in self._terms(firm) if (firm, own) not in closed and self._name(own) not in gone]
                self._add(
                    firm, stages_after(model, firm, members[firm]), [(own, each) for own in profiles for each in terms]
                )

    def _name(self, terms: int) -> str | None:
        return None if terms == NO_TERMS else self._model.terms[terms]

    def _terms(self, firm: int) -> list[int]:
        """Those on which the firm takes people: its projects, the periods, or what its applicants ask for."""
        model = self._model
        if model.has_periods:
            return list(range(len(model.terms)))
        capped = frozenset().union(*(stage.selector.terms for stage in stages_of_firm(model, firm)))
        asked = set() if model.edges.terms is None else set(model.edges.terms[model.edges_of_firm(firm)].tolist())
        found = asked.union(self._numbers[own] for own in capped if own in self._numbers)
        return sorted(found) or [NO_TERMS] * (not capped)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {terms: number for number, terms in enumerate(self._model.terms)}

    def _add(self, firm: int, stages: Sequence[Stage], kinds: list[tuple[int, int]]) -> None:
        model, seats, roots = self._model, 0, list[int]()
        for number, stage in enumerate(stages):
            is_period = model.has_periods and len(stages) > 1
            own = [
                (profile, terms)
                for profile, terms in kinds
                if model.tags.profiles[profile].issuperset(stage.only) and (not is_period or terms == number)
            ]
            named: list[Kind] = [(model.tags.profiles[profile], self._name(terms)) for profile, terms in own]
            (pools, doors), first = stage.beside(seats).selector.pools(named), len(self.pools)
            self.pools += [pool._replace(parent=pool.parent + first * (pool.parent >= 0)) for pool in pools]
            while stage.takes_unfilled and roots:
                earlier = roots.pop()
                self.pools[earlier] = self.pools[earlier]._replace(parent=first)
            roots.append(first)
            seats += stage.selector.capacity
            for (profile, terms), ways in zip(own, doors, strict=True):
                self.doors[profile, (firm, terms)] += [first + pool for pool, _ in ways[-1:] if pools[0].capacity]


def _is_among(asked: Listings, listings: Listings, model: Model) -> Mask:
    """A listing without terms stands for all at its firm."""
    sizes = len(model.workers), len(model.firms)
    return np.asarray(
        (first_rows(listings, asked, *sizes) >= 0) | (first_rows(listings, asked._replace(terms=None), *sizes) >= 0)
    )


def _is_ruled_out(model: Model, asked: Listings, forbidden: list[Any]) -> Mask:
    finder = PairFinder(model)
    lists = (edge_listings(model), model.worker_spares, model.origin.refusals, finder.listings(forbidden, "forbid"))
    return np.asarray(np.logical_or.reduce([_is_among(asked, own, model) for own in lists]))


def _candidates(outcome: Outcome, needs: list[_Need], room: _Room, most: int | None) -> Iterator[IntArray]:
    """For some needs at a time, rows of the need, the firm, the terms and the pool. Each starts at another place."""
    model, by_kind = outcome.model, defaultdict(list)
    for number, need in enumerate(needs):
        by_kind[int(model.tags.profile[need.worker]), need.period].append(number)
    doors: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for (profile, (firm, terms)), pools in room.doors.items():
        doors[profile, terms if model.has_periods else NO_TERMS] += [(firm, terms, pool) for pool in pools]
    for kind, numbers in by_kind.items():
        ways = ints(sorted(doors[kind], key=lambda way: (model.firms.digests[way[0]], way[1:]))).reshape(-1, 3)
        width = len(ways) if most is None else min(most, len(ways))
        if len(numbers) * width > MOST_CANDIDATES:
            raise LimitError(
                f"filling would weigh more than {MOST_CANDIDATES:,} pairs of a worker and a free place. "
                "Leave out the costs, or fill one part of the market at a time."
            )
        picks = (np.arange(len(numbers))[:, None] * width + np.arange(width)).reshape(-1) % max(1, len(ways))
        yield ints(np.column_stack([np.repeat(numbers, width), ways[picks]]))


def _best_seats(outcome: Outcome, needs: list[_Need], room: _Room, forbidden: list[Any], most: int | None) -> Listings:
    model = outcome.model
    need, firm, terms, pool = ints(np.concatenate([ints().reshape(0, 4), *_candidates(outcome, needs, room, most)]).T)
    worker = ints([own.worker for own in needs])[need]
    asked = Listings(worker, firm, need, terms if model.terms else None)
    is_open = ~_is_ruled_out(model, asked, forbidden)
    asked, pool, sink = asked.select(is_open), pool[is_open], len(room.pools)
    if not len(pool):
        return asked
    capacity, parent = ints([own[:2] for own in room.pools]).T
    supply = np.concatenate([np.zeros(sink + 1, np.int64), np.ones(len(needs), np.int64)])
    supply[sink] = -len(needs)
    graph = FlowGraph(
        ints(np.concatenate([asked.rank + sink + 1, np.arange(sink)])),
        ints(np.concatenate([pool, np.where(parent < 0, sink, parent)])),
        np.concatenate([np.ones(len(pool), np.int64), np.minimum(capacity, len(needs))]),
        supply,
    )
    levels = [scaled(prices_at(model, asked))[0], asked.rank.astype(np.int64)]
    return asked.select(lexicographic_flow(graph, largest_flow(graph), levels, lambda: None)[0])


def _seats_for_group(outcome: Outcome, members: tuple[int, ...], forbidden: list[Any]) -> Listings | None:
    """The cheapest place that has room for all of them."""
    model, workers = outcome.model, ints(members)
    profiles = sorted(set(model.tags.profile[workers].tolist()))
    places = sorted(
        {place for _, place in _Room(outcome, profiles).doors}, key=lambda own: (model.firms.digests[own[0]], own)
    )
    options = [
        Listings(workers, np.full_like(workers, firm), workers, np.full_like(workers, terms) if model.terms else None)
        for firm, terms in places
    ]
    barred = [model.origin.refusals, model.worker_spares, PairFinder(model).listings(forbidden, "forbid")]
    listed = {option.places for group in model.groups if group.members == members for option in group.options}
    for asked, place in sorted(
        zip(options, places, strict=True), key=lambda own: sum(prices_at(model, own[0]).tolist())
    ):
        if (place,) * len(members) not in listed and not any(_is_among(asked, own, model).any() for own in barred):
            with suppress(NoRoomError):
                larger, edges = with_pairs(model, asked)
                held = carried_edges(outcome.edges[model.edges.firm[outcome.edges] == place[0]], model, larger)
                stages_after(larger, place[0], [*held.tolist(), *edges.tolist()])
                return asked
    return None


def _unranked(model: Model, outcome: Outcome) -> int:
    """How many filled places are at a firm whose written ranking leaves the worker out."""
    spares, seats = model.priorities.spares, edge_listings(outcome.model).select(marked(outcome, FILLED))
    is_listed = _is_among(seats, Listings(spares.partner, spares.owner, spares.rank), model)
    return int((model.priorities.is_given[seats.partner] & ~is_listed).sum()) * (model.priorities.written is not None)


def filled(outcome: Outcome, forbidden: list[Any]) -> Outcome:
    """People who go together are seated first, all at one place. Then one flow seats the others."""
    original = outcome.model
    for group in sorted(
        outcome.model.groups, key=lambda own: (-len(own.members), outcome.model.workers.digests[own.members[0]])
    ):
        if not outcome.is_placed[list(group.members)].any() and (
            seats := _seats_for_group(outcome, group.members, forbidden)
        ):
            outcome = with_places(outcome, seats, FILLED)
    skipped = 0
    for period in range(len(outcome.model.terms)) if outcome.model.has_periods else [NO_TERMS]:
        model, needs = outcome.model, _needs(outcome, period)
        if not needs:
            continue
        room = _Room(outcome, sorted({int(model.tags.profile[need.worker]) for need in needs}))
        seats = _best_seats(outcome, needs, room, forbidden, None if model.origin.prices else _ENOUGH_CHOICES)
        is_cut = not model.origin.prices and len(room.doors) > _ENOUGH_CHOICES
        if is_cut and len(seats.owner) < min(len(needs), sum(own.capacity for own in room.pools if own.parent < 0)):
            seats = _best_seats(outcome, needs, room, forbidden, None)
        outcome, skipped = with_places(outcome, seats, FILLED), room.skipped
    unlisted, opaque = _unranked(original, outcome), "whose rule is a table of subsets or a Python function"
    remarks = {
        f"No seat was filled at {counted(skipped, 'firm')} {opaque}.": skipped,
        f"The firm's ranking does not list the worker in {counted(unlisted, 'filled place')}. "
        "To rule such a pair out, use --forbid.": unlisted,
    }
    return replace(outcome, remarks=(*outcome.remarks, *filter(remarks.get, remarks)))
