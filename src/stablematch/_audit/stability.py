"""The definition of stability, under one tie-break."""

from typing import NamedTuple

import numpy as np

from .._core.draw import Draw
from .._core.listings import ints
from .._core.names import Pair
from .._core.pairs import show_pair
from .._engine.instance import IntArray, Mask
from .choices import firm_choice, worker_choice


class Faults(NamedTuple):
    blocking: IntArray
    dropped: IntArray  # held, though one side would let them go

    @property
    def edges(self) -> IntArray:
        return np.concatenate([self.blocking, self.dropped])


def faults(draw: Draw, edges: IntArray) -> Faults:
    model = draw.model
    held = model.edges.mask(edges)
    wanted, dropped = workers_view(draw, held)
    blocking = np.zeros_like(held)
    for firm in np.unique(model.edges.firm[held | wanted]).tolist():
        own = model.edges_of_firm(firm)
        members, wanting = own[held[own]].tolist(), own[wanted[own]].tolist()
        choice = firm_choice(draw, firm, own[held[own] | wanted[own]])
        blocking[choice.welcome(members, wanting)] = True
        dropped[list(set(members) - choice(members))] = True
    return Faults(ints(np.flatnonzero(blocking)), ints(np.flatnonzero(dropped)))


def is_stable(draw: Draw, edges: IntArray) -> bool:
    return not len(faults(draw, edges).edges)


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
