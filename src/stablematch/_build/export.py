"""Write a market as a document that reads back as the same market."""

from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from .document import FORMAT
from .._core.errors import MarketError
from .._core.listings import NO_TERMS
from .._core.listings import Listings
from .._core.model import Model
from .._core.model import Order
from .._core.model import Stage
from .._core.listings import ints
from .._core.names import Names
from .._core.numbers import exact
from .._core.numbers import plain

_Row = tuple[int, int, Any]  # rank, place within the tie, entry


def _entry(partner: object, terms: str | None) -> Any:
    return partner if terms is None else {"partner": partner, "terms": terms}


def _prefs(rows: list[_Row]) -> list[Any]:
    ties = [[row[2] for row in tie] for _, tie in groupby(sorted(rows, key=itemgetter(0, 1)), itemgetter(0))]
    return [tie[0] if len(tie) == 1 else tie for tie in ties]


def _spare_rows(model: Model, spares: Listings, partners: Names) -> dict[int, list[_Row]]:
    rows: dict[int, list[_Row]] = {}
    terms = [NO_TERMS] * len(spares.owner) if spares.terms is None else spares.terms.tolist()
    for owner, partner, rank, own in zip(
        spares.owner.tolist(), partners.take(spares.partner), spares.rank.tolist(), terms, strict=True
    ):
        rows.setdefault(owner, []).append((rank, 2**31, _entry(partner, None if own == NO_TERMS else model.terms[own])))
    return rows


def _rows(model: Model, order: Order, side: int) -> list[_Row]:
    """Edges that share a place were listed by one plain name."""
    rows: dict[tuple[int, int], _Row] = {}
    for pair, rank, place in zip(model.pairs(order.edges), order.rank.tolist(), order.place.tolist(), strict=True):
        rows[rank, place] = (
            rank,
            place,
            _entry(pair[side], None if (rank, place) in rows or len(pair) == 2 else pair[2]),
        )
    return list(rows.values())


def _stage(model: Model, firm: int, stage: Stage) -> dict[str, Any]:
    if stage.oracle is not None:
        raise MarketError(
            f"{model.firms.describe(firm)} is a Python function, which a document cannot hold. "
            "Describe it by a built-in rule."
        )
    spec: dict[str, Any] = {}
    if stage.order is not None:
        spec["prefs"] = _prefs(_rows(model, stage.order, 0))
    if stage.subsets is None:
        spec["capacity"] = stage.limits.capacity
        limits = {
            "reserves": stage.limits.reserves,
            "caps": stage.limits.caps,
            "term_caps": stage.limits.term_caps,
        }
        spec |= {key: dict(value) for key, value in limits.items() if value}
        if stage.favor is not None:
            spec["favor"] = stage.favor
    else:
        spec["subsets"] = [
            [_entry(pair[0], *pair[2:] or [None]) for pair in model.pairs(ints(sorted(subset)))]
            for subset in stage.subsets
        ]
    for tag in stage.only:
        spec = {"sequence": [spec], "only": tag} if "only" in spec else {**spec, "only": tag}
    return spec


def _workers(model: Model) -> dict[Any, Any]:
    edges = model.edges
    everything = np.arange(len(edges), dtype=np.int32)
    rows = _rows(model, Order(everything, edges.worker_ranks(everything), everything), 1)
    spares = _spare_rows(model, model.worker_spares, model.firms)
    start, quota = edges.start.tolist(), model.quota.tolist()
    specs = {}
    for worker, name in enumerate(model.workers):
        spec: dict[str, Any] = {}
        if worker not in model.rankless_workers:
            spec["prefs"] = _prefs(rows[start[worker] : start[worker + 1]] + spares.get(worker, []))
        if worker in model.seats:
            spec["sequence"] = [
                {"prefs": _prefs(_rows(model, stage.order, 1)), "quota": stage.limits.capacity}
                for stage in model.seats[worker]
                if stage.order is not None
            ]
        elif quota[worker] != 1:
            spec["quota"] = quota[worker]
        if tags := model.tags.of(worker):
            spec["tags"] = sorted(tags)
        specs[name] = spec
    return specs


def _firms(model: Model) -> dict[Any, Any]:
    edges = model.edges
    spares = _spare_rows(model, model.firm_spares, model.workers)
    specs = {}
    for firm, name in enumerate(model.firms):
        spec: dict[str, Any] = {}
        if model.has_prefs[firm]:
            own = model.edges_of_firm(firm)
            own = own[edges.priority[own] > 0]
            place = edges.worker[own] if edges.place is None else edges.place[own]
            spec["prefs"] = _prefs(_rows(model, Order(own, edges.firm_rank[own], place), 0) + spares.get(firm, []))
        stages = [_stage(model, firm, stage) for stage in model.stages_of(firm)]
        specs[name] = spec | (
            stages[0] if len(stages) == 1 and model.stages_of(firm)[0].order is None else {"sequence": stages}
        )
    return specs


def to_document(model: Model) -> dict[str, Any]:
    document: dict[str, Any] = {"format": FORMAT, "workers": _workers(model), "firms": _firms(model)}
    if model.costs is not None:
        priced = ints(np.flatnonzero(model.costs != 0))
        document["costs"] = [
            [*pair, plain(exact(cost))] for pair, cost in zip(model.pairs(priced), model.costs[priced], strict=True)
        ]
    return document
