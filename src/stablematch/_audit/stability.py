"""Check a matching against the definition of stability. Nothing here is shared with the engine."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, permutations
from typing import NamedTuple, TypeAlias

import numpy as np

from .._api.market import Market, require_market
from .._api.matching import Matching
from .._core.draw import Draw
from .._core.listings import ints
from .._core.model import Model
from .._core.names import Pair
from .._core.pairs import PairFinder, as_pairs, named_pairs
from .._engine.instance import IntArray, Mask
from .choices import Choice, FirmChoice, WorkerChoice

MOST_TIE_ORDERS = 720

_TieOrder: TypeAlias = dict[int, int] | None  # the places of the edges that win their ties


class _View(NamedTuple):
    """Under one order of its ties, whom an agent would take if offered, and whom it would let go."""

    order: _TieOrder
    welcome: list[int]
    let_go: list[int]


@dataclass(frozen=True)
class Verdict:
    """`blocking` pairs would both rather be matched. One side would not keep an `unacceptable` pair."""

    blocking: list[Pair]
    unacceptable: list[Pair]

    @property
    def stable(self) -> bool:
        return not self.blocking and not self.unacceptable

    def __bool__(self) -> bool:
        return self.stable


def find_edges(market: Market, matching: object) -> tuple[IntArray, list[Pair]]:
    """The matching's edges, ascending; and those of its pairs that one side does not list."""
    model = market._model
    if isinstance(matching, Matching) and matching.market._model is model:
        return matching._edges, []
    finder = PairFinder(model)
    listings = finder.listings(as_pairs(matching, "the matching"), "the matching")
    edges = finder.edges(listings)
    pairs = named_pairs(model, listings.select(edges < 0))
    return np.unique(edges[edges >= 0]), list(dict.fromkeys(pairs))


def check(market: Market, matching: object) -> Verdict:
    """Whether a matching, or any list of pairs, is stable. Ties are broken in its favour.

    >>> market = Market({"ana": ["north", "south"]}, {"north": ["ana"], "south": ["ana"]})
    >>> check(market, [("ana", "south")]).blocking
    [('ana', 'north')]
    """
    edges, strays = find_edges(require_market(market), matching)
    blocking, dropped = faults(market._draw, edges, favour=True)
    return Verdict(market._model.pairs(blocking), strays + market._model.pairs(dropped))


def faults(draw: Draw, edges: IntArray, favour: bool) -> tuple[IntArray, IntArray]:
    """The blocking edges, and those that are held but would be let go."""
    model = draw.model
    held = np.zeros(len(model.edges), np.bool_)
    held[edges] = True
    wanted, dropped = workers_view(draw, held, favour)
    blocking = np.zeros_like(held)
    for firm in np.unique(model.edges.firm[held | wanted]).tolist():
        own = model.edges_of_firm(firm)
        _, taken, let_go = kindest_order(draw, firm, own[held[own]], own[wanted[own]].tolist(), favour)
        blocking[taken], dropped[let_go] = True, True
    return ints(np.flatnonzero(blocking)), ints(np.flatnonzero(dropped))


def workers_view(draw: Draw, held: Mask, favour: bool) -> tuple[Mask, Mask]:
    """The edges that workers would take if offered, and those that they would let go."""
    model = draw.model
    everything = np.arange(len(held), dtype=np.int32)
    rank = model.edges.worker_ranks(everything) if favour else draw.positions(everything)
    # A worker keeps its best `quota`, and wants whatever beats the last of those.
    kept = everything[held]
    kept = kept[np.lexsort((rank[kept], model.edges.worker[kept]))]
    worker = model.edges.worker[kept]
    seat = np.arange(len(kept)) - np.searchsorted(worker, worker)
    to_beat = np.where(model.quota > 0, np.iinfo(np.int32).max, -1)
    last = kept[seat == model.quota[worker] - 1]
    to_beat[model.edges.worker[last]] = rank[last]
    wanted = ~held & (rank < to_beat[model.edges.worker])
    dropped = np.zeros_like(held)
    dropped[kept[seat >= model.quota[worker]]] = True

    for sequential in model.seats:
        own = model.edges.of_worker(sequential)
        places = own[held[own]].tolist()
        has_ties = any(
            stage.order and len(set(stage.order.rank.tolist())) < len(stage.order.rank)
            for stage in model.seats[sequential]
        )
        orders = chain([None], _tie_orders(places, lambda edge: edge, True) if favour and has_ties else [])
        _, taken, let_go = _kindest(
            partial(WorkerChoice, draw, sequential), orders, places, own[~held[own]].tolist(), one_by_one=True
        )
        wanted[own] = dropped[own] = False
        wanted[taken], dropped[let_go] = True, True
    return wanted, dropped


def kindest_order(draw: Draw, firm: int, held: IntArray, wanting: list[int], favour: bool = True) -> _View:
    """The firm's view under the draw itself or, with `favour`, under the order of ties that suits `held` best."""
    model = draw.model
    stages = model.stages_of(firm)
    orders: Iterable[_TieOrder] = []
    if favour and model.has_ties:
        written = (
            held if model.edges.place is None or draw.method != "order" else held[np.argsort(model.edges.place[held])]
        )
        drawn = written[np.argsort(draw.firm_numbers(written), kind="stable")].tolist()
        orders = _tie_orders(drawn, _kind(model, firm), len(stages) > 1)
    among = ints([*held, *wanting])
    one_by_one = any(stage.oracle is not None for stage in stages)
    return _kindest(
        lambda order: FirmChoice(draw, firm, order, among), chain([None], orders), held.tolist(), wanting, one_by_one
    )


def _kind(model: Model, firm: int) -> Callable[[int], object]:
    """What tells two tied members of the firm apart."""
    stages = model.stages_of(firm)
    if any(stage.order is not None or not stage.is_ranked for stage in stages):
        return lambda edge: edge
    relevant = frozenset().union(*(stage.tags for stage in stages))
    return lambda edge: (model.tags_of(edge) & relevant, model.terms_of(edge))


def _tie_orders(held: list[int], kind: Callable[[int], object], matters: bool) -> Iterator[dict[int, int]]:
    """Orders for the held edges among themselves, which can decide the stage that each sits in."""
    yield {edge: place for place, edge in enumerate(held)}
    if matters:
        kinds: dict[object, list[int]] = {}
        for edge in held:
            kinds.setdefault(kind(edge), []).append(edge)
        blocks = [[edge] for edge in held] if len(held) <= 6 else list(kinds.values())
        for order in islice(permutations(blocks), MOST_TIE_ORDERS):
            yield {edge: place for place, edge in enumerate(edge for block in order for edge in block)}


def _kindest(
    choice: Callable[[_TieOrder], Choice],
    orders: Iterable[_TieOrder],
    held: list[int],
    others: list[int],
    one_by_one: bool,
) -> _View:
    views = []
    for order in orders:
        choose = choice(order)
        views.append(_View(order, welcome(choose, held, others, one_by_one), list(set(held) - choose(held))))
        if not views[-1].welcome and not views[-1].let_go:
            break
    return min(views, key=lambda view: (len(view.let_go), len(view.welcome)))


def welcome(choose: Choice, held: list[int], others: list[int], one_by_one: bool) -> list[int]:
    """Those `e` of `others` that are in C(held + e).

    By substitutability, whoever is chosen from a batch would be chosen alone; by consistency, if
    nobody of a batch is chosen, nobody would be alone. Oracles are not trusted with that.
    """
    size = 1 if one_by_one else max(len(held), 16)
    found: list[int] = []
    for first in range(0, len(others), size):
        batch = set(others[first : first + size])
        while batch and (chosen := choose([*held, *batch]) & batch):
            found += chosen
            batch -= chosen
    return found
