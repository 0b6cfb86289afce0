"""Write a market as a document that reads back as the same market."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from .._core.errors import MarketError, located
from .._core.listings import NO_TERMS, Listings, ints
from .._core.memory import require_memory
from .._core.model import Model
from .._core.names import Contract
from .._core.numbers import exact, plain
from .._core.orders import Order
from .._core.pairs import named_pairs
from .._core.stage import Stage
from .._rules.entries import export_entry
from .._rules.ranking import stages_of_firm
from .document import FORMAT
from .needs import exported_group, exported_place

_BYTES_FOR_A_PAIR = 200  # a little under the least that was measured
_Row = tuple[int, int, Any]  # rank, place within the tie, entry


def _prefs(rows: list[_Row]) -> list[Any]:
    """A position that nobody holds is an empty tie, so that every rank stays as it is."""
    ties: list[list[Any]] = [[] for _ in range(max((row[0] for row in rows), default=0))]
    for rank, _, entry in sorted(rows, key=itemgetter(0, 1)):
        ties[rank - 1].append(entry)
    return [tie[0] if len(tie) == 1 else tie for tie in ties]


def _spare_rows(model: Model, spares: Listings, side: int) -> list[_Row]:
    names = (model.workers, model.firms)[side].take(spares.partner)
    terms = [NO_TERMS] * len(names) if spares.terms is None else spares.terms.tolist()
    places = [2**31] * len(names) if spares.entry is None else spares.entry.tolist()
    return [
        (rank, place, name if own == NO_TERMS else export_entry(Contract(name, model.terms[own])))
        for name, own, rank, place in zip(names, terms, spares.rank.tolist(), places, strict=True)
    ]


def _rows(model: Model, order: Order, side: int) -> list[_Row]:
    """Edges that share an entry were listed by one plain name."""
    rows: dict[tuple[int, int], _Row] = {}
    for own, rank, entry in zip(
        model.entries(order.edges, side), order.rank.tolist(), order.entry.tolist(), strict=True
    ):
        is_shared = (rank, entry) in rows and isinstance(own, Contract)
        rows[rank, entry] = (rank, entry, own.partner if is_shared and isinstance(own, Contract) else export_entry(own))
    return [*rows.values(), *_spare_rows(model, order.spares, side)]


def _firm_prefs(model: Model, order: Order) -> list[Any]:
    if model.edges.terms is not None:
        covered: dict[int, Any] = {}
        for row in np.lexsort((order.entry, order.rank)).tolist():
            edge = int(order.edges[row])
            worker, place = int(model.edges.worker[edge]), (order.rank[row], order.entry[row])
            if covered.get(worker, place) != place:
                raise MarketError(
                    f"the contract of {model.workers.describe(worker)} that has no terms is ranked above another of "
                    "theirs. In a document a plain name stands for both, so give that contract terms."
                )
            if model.terms_of(edge) is None:
                covered[worker] = place
    return _prefs(_rows(model, order, 0))


def _stage(stage: Stage) -> dict[str, Any]:
    spec = stage.selector.export()
    if stage.favor is not None and stage.selector.is_ranked:
        spec["favor"] = stage.favor
    if stage.takes_unfilled:
        spec["takes_unfilled"] = True
    for tag in stage.only:
        spec = {"sequence": [spec], "only": tag} if "only" in spec else {**spec, "only": tag}
    return spec


def _sequence(model: Model, stages: Sequence[Stage], inherited: Order | None) -> Iterator[dict[str, Any]]:
    """Stages that share a list of their own are nested under it, and so still share its tie-break."""
    while stages:
        order = stages[0].order
        if order is None or order is inherited:
            length, spec = 1, _stage(stages[0])
        else:
            length = max(index for index, stage in enumerate(stages, 1) if stage.order is order)
            inner = list(_sequence(model, stages[:length], order))
            spec = {"prefs": _firm_prefs(model, order)} | (inner[0] if length == 1 else {"sequence": inner})
        yield spec
        stages = stages[length:]


def _workers(model: Model) -> dict[Any, Any]:
    edges, spares = model.edges, model.worker_spares
    rows = _rows(model, Order(edges.all(), edges.worker_ranks(edges.all()), edges.all()), 1)
    spare_rows: dict[int, list[_Row]] = {}
    for owner, row in zip(spares.owner.tolist(), _spare_rows(model, spares, 1), strict=True):
        spare_rows.setdefault(owner, []).append(row)
    start, quota = edges.start.tolist(), model.quota.tolist()
    specs = {}
    for worker, name in enumerate(model.workers):
        spec: dict[str, Any] = {}
        if worker not in model.rankless_workers and not model.is_member[worker]:
            spec["prefs"] = _prefs(rows[start[worker] : start[worker + 1]] + spare_rows.get(worker, []))
        if worker in model.worker_stages:
            spec["sequence"] = [
                ({"prefs": _prefs(_rows(model, stage.order, 1))} if stage.order else {})
                | {"quota": stage.selector.capacity}
                for stage in model.worker_stages[worker]
            ]
        elif quota[worker] != 1:
            spec["quota"] = quota[worker]
        if tags := model.tags.of(worker):
            spec["tags"] = sorted(tags)
        specs[name] = spec
    return specs


def _firms(model: Model) -> dict[Any, Any]:
    specs: dict[Any, dict[str, Any]] = {}
    for firm, name in enumerate(model.firms):
        own = stages_of_firm(model, firm)
        with located(model.firms.describe(firm)):
            spec = {"prefs": _firm_prefs(model, model.firm_order(firm))} if model.priorities.is_given[firm] else {}
            stages = list(_sequence(model, own, None))
        specs[name] = spec | (stages[0] if len(own) == 1 and own[0].order is None else {"sequence": stages})
    for firm, terms, size, _ in model.minimums:
        if terms == NO_TERMS:
            specs[model.firms[firm]]["minimum"] = size
        else:
            specs[model.firms[firm]].setdefault("term_minimums", {})[model.terms[terms]] = size
    return specs


def _add_unlisted(document: dict[str, Any], model: Model) -> None:
    """What only filling free seats needs: marks and costs of pairs that are in no list."""
    refusals, prices = model.origin.refusals, model.origin.prices
    terms = [NO_TERMS] * len(refusals.owner) if refusals.terms is None else refusals.terms.tolist()
    for name, *place in zip(model.workers.take(refusals.owner), refusals.partner.tolist(), terms, strict=True):
        document["workers"][name].setdefault("unacceptable", []).append(exported_place(model, (place[0], place[1])))
    if prices is not None and prices[1].ndim == 1:
        rows = zip(named_pairs(model, prices[0]), prices[1], strict=True)
        document["costs"] = [[*pair, plain(exact(cost))] for pair, cost in rows]


def to_document(model: Model) -> dict[str, Any]:
    require_memory(_BYTES_FOR_A_PAIR * len(model.edges), "this market, as a document,", "Keep it as tables or arrays.")
    document: dict[str, Any] = {"format": FORMAT, "workers": _workers(model), "firms": _firms(model)}
    if model.costs is not None:
        priced = ints(np.flatnonzero(model.costs != 0))
        document["costs"] = [
            [*pair, plain(exact(cost))] for pair, cost in zip(model.pairs(priced), model.costs[priced], strict=True)
        ]
    if model.groups:
        document["together"] = [exported_group(model, group) for group in model.groups]
    if model.has_periods:
        document["periods"] = list(model.terms)
    if model.origin.keeps_unlisted:
        _add_unlisted(document, model)
    return document
