"""The definition of stability, under one tie-break."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.draw import Draw
from .._core.listings import ints
from .._core.names import Pair
from .._core.pairs import show_pair
from .._engine.instance import IntArray, Mask
from .choices import firm_choice, worker_choice
from .cutoffs import judge_firms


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
    for welcome, let_go in firms_view(draw, held, wanted):
        blocking[welcome] = dropped[let_go] = True
    return Faults(ints(np.flatnonzero(blocking)), ints(np.flatnonzero(dropped)))


def firms_view(draw: Draw, held: Mask, wanted: Mask) -> Iterator[tuple[IntArray, IntArray]]:
    """For some firms at a time: the wanted edges that they would take, and the held ones that they would let go."""
    welcome, is_judged = judge_firms(draw, held, wanted)
    yield welcome, ints()
    for firm in np.flatnonzero(~is_judged).tolist():
        own = draw.model.edges_of_firm(firm)
        members, wanting = own[held[own]].tolist(), own[wanted[own]].tolist()
        if members or wanting:
            choice = firm_choice(draw, firm, own[held[own] | wanted[own]])
            yield ints(choice.welcome(members, wanting)), ints(list(set(members) - choice(members)))


def is_stable(draw: Draw, edges: IntArray) -> bool:
    held = draw.model.edges.mask(edges)
    wanted, dropped = workers_view(draw, held)
    return not dropped.any() and not any(
        len(welcome) or len(let_go) for welcome, let_go in firms_view(draw, held, wanted)
    )


def workers_view(draw: Draw, held: Mask) -> tuple[Mask, Mask]:
    """The edges that workers would take if offered, and those that they would let go."""
    model = draw.model
    place = draw.positions(model.edges.all())
    # A worker keeps its best `quota`, and wants whatever beats the last of those.
    kept = np.flatnonzero(held)
    kept = kept[np.argsort(place[kept], kind="stable")]
    worker = model.edges.worker[kept]
    rows = np.arange(len(kept))
    count_before = rows - np.maximum.accumulate(rows * (np.diff(worker, prepend=-1) != 0))
    to_beat = ints(np.where(model.quota > 0, np.iinfo(np.int32).max, -1))
    last = kept[count_before == model.quota[worker] - 1]
    to_beat[model.edges.worker[last]] = place[last]
    wanted = ~held & (place < np.repeat(to_beat, np.diff(model.edges.start)))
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
