"""The definition of stability, under one tie-break."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.draw import Draw
from .._core.listings import ints
from .._core.names import Pair
from .._core.pairs import show_pair
from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask
from .choices import edge_traits, firm_choice, go_down_one_ranking, ranked_choice, strict_order, worker_choice


class Faults(NamedTuple):
    blocking: IntArray
    dropped: IntArray  # held, though one side would let them go

    @property
    def edges(self) -> IntArray:
        return np.concatenate([self.blocking, self.dropped])


def faults(draw: Draw, edges: IntArray) -> Faults:
    held = draw.model.edges.mask(edges)
    wanted, dropped = workers_view(draw, held)
    blocking = np.zeros_like(held)
    for welcome, let_go in _at_firms(draw, held, wanted):
        blocking[welcome] = dropped[let_go] = True
    return Faults(ints(np.flatnonzero(blocking)), ints(np.flatnonzero(dropped)))


def _at_firms(draw: Draw, held: Mask, wanted: Mask) -> Iterator[tuple[list[int], list[int]]]:
    """Firm by firm: the wanted edges that it would take, and the held ones that it would let go."""
    for firm in _firms_in_doubt(draw, held, wanted).tolist():
        own = draw.model.edges_of_firm(firm)
        members, wanting = own[held[own]].tolist(), own[wanted[own]].tolist()
        choice = firm_choice(draw, firm, own[held[own] | wanted[own]])
        yield choice.welcome(members, wanting), list(set(members) - choice(members))


def _firms_in_doubt(draw: Draw, held: Mask, wanted: Mask) -> IntArray:
    """The firms that a quick test does not clear.

    A firm that goes down one ranking refuses all applicants of a kind if it refuses their best. So it is clear if,
    offered its members and the best of each kind, it keeps just its members.
    """
    model = draw.model
    offers = strict_order(draw, model.priorities.keyed(ints(np.flatnonzero(held | wanted))), is_own=False)
    start, by_firm = group_by(model.edges.firm[offers], len(model.firms))
    offers = offers[by_firm]
    firm, is_held = model.edges.firm[offers], held[offers]
    is_among_best = np.arange(len(offers)) - start[firm] < model.capacity[firm]
    is_doubted = np.bincount(firm[is_held != is_among_best], minlength=len(model.firms)) > 0
    if model.stages:
        kind = model.tags.profile[model.edges.worker[offers]].astype(np.int64) * (len(model.terms) + 1)
        kind = np.unique(kind + (0 if model.edges.terms is None else model.edges.terms[offers]), return_inverse=True)[1]
        is_offered = is_held.copy()
        is_offered[np.unique(np.where(is_held, -1, kind.astype(np.int64) << 32 | firm), return_index=True)[1]] = True
    for number, stages in model.stages.items():
        own = slice(start[number], start[number + 1])
        is_doubted[number] = own.start < own.stop
        if is_doubted[number] and go_down_one_ranking(stages):
            ranked = offers[own][is_offered[own]]
            chosen = ranked_choice(stages, {None: ranked.tolist()}, edge_traits(model, ranked))(ranked.tolist())
            is_doubted[number] = chosen != frozenset(ranked[held[ranked]].tolist())
    is_doubted[firm[model.priorities.key[offers] == 0]] = True
    return ints(np.flatnonzero(is_doubted))


def is_stable(draw: Draw, edges: IntArray) -> bool:
    held = draw.model.edges.mask(edges)
    wanted, dropped = workers_view(draw, held)
    return not dropped.any() and not any(welcome or let_go for welcome, let_go in _at_firms(draw, held, wanted))


def workers_view(draw: Draw, held: Mask) -> tuple[Mask, Mask]:
    """The edges that workers would take if offered, and those that they would let go."""
    model = draw.model
    place = draw.positions(model.edges.all())
    # A worker keeps its best `quota`, and wants whatever beats the last of those.
    kept = np.flatnonzero(held)
    kept = kept[np.argsort(place[kept])]
    worker = model.edges.worker[kept]
    count_before = np.arange(len(kept)) - np.searchsorted(worker, worker)
    to_beat = np.where(model.quota > 0, np.iinfo(np.int32).max, -1)
    last = kept[count_before == model.quota[worker] - 1]
    to_beat[model.edges.worker[last]] = place[last]
    wanted = ~held & (place < to_beat[model.edges.worker])
    dropped = np.zeros_like(held)
    dropped[kept[count_before >= model.quota[worker]]] = True

    for sequential in model.worker_stages:
        own, choice = model.edges.of_worker(sequential), worker_choice(draw, sequential)
        places = own[held[own]].tolist()
        wanted[own] = dropped[own] = False
        wanted[choice.welcome(places, own[~held[own]].tolist())] = True
        dropped[list(set(places) - choice(places))] = True
    return wanted, dropped


def first_fault(draw: Draw, edges: IntArray, strays: list[Pair]) -> str | None:
    """In words, why the matching is not stable under this very tie-break."""
    blocking, dropped = faults(draw, edges)
    reasons = [f"{show_pair(pair)} is not acceptable to both" for pair in strays + draw.model.pairs(dropped[:1])]
    reasons += [f"{show_pair(pair)} blocks it" for pair in draw.model.pairs(blocking[:1])]
    return next(iter(reasons), None)
