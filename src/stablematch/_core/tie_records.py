"""A tie-break as results store it, in names. docs/ties.md fixes the format."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._engine.instance import IntArray
from .draw import Draw
from .errors import MarketError, located, quote
from .leads import NO_LEAD, Leads, entry_leads
from .listings import Listings, ints
from .mechanism_names import BEST, IMPROVE, STRONG
from .model import Model
from .numbers import whole
from .orders import Order
from .pairs import PairFinder
from .values import as_list, as_mapping

_SIDES = ("firm", "worker")
PURPOSES = (BEST, IMPROVE, STRONG)


def _own_lists(model: Model) -> Iterator[tuple[str, Order]]:
    """Each stage's own list, labelled by its side and the first stage that uses it."""
    for side, agents in zip(_SIDES, (model.stages, model.worker_stages), strict=True):
        for stages in agents.values():
            first = {stage.order: number for number, stage in reversed(list(enumerate(stages, 1))) if stage.order}
            yield from ((f"{side} stage {number}", order) for order, number in first.items())


def _shown(lead: int) -> int | None:
    return None if lead == NO_LEAD else lead


def lead_rows(draw: Draw) -> tuple[IntArray, list[list[Any]]]:
    """The edges that have a lead, and a row for each: its pair, its two leads, and any others in stages' lists."""
    model, leads = draw.model, draw.leads
    assert leads is not None
    differing: dict[int, dict[str, int | None]] = defaultdict(dict)
    for label, order in _own_lists(model):
        usual = (leads.at_firm if label.startswith("firm") else leads.at_worker)[order.edges]
        own = leads.in_own_list.get(order, usual)
        for edge, lead in zip(order.edges[own != usual].tolist(), own[own != usual].tolist(), strict=True):
            differing[edge][label] = _shown(lead)
    is_stored = (leads.at_worker != NO_LEAD) | model.edges.mask(ints(list(differing)))
    # The other contracts of an entry take its lead on reading.
    at_firm = np.where(is_stored, leads.at_firm, np.int32(NO_LEAD))
    is_stored |= entry_leads(model, model.priorities.keyed(model.edges.all()), at_firm) != leads.at_firm
    edges = ints(np.flatnonzero(is_stored))
    columns = edges.tolist(), model.pairs(edges), leads.at_firm[edges].tolist(), leads.at_worker[edges].tolist()
    return edges, [
        [*pair, _shown(firm), _shown(worker), *[differing.get(edge)] * (edge in differing)]
        for edge, pair, firm, worker in zip(*columns, strict=True)
    ]


def draw_record(draw: Draw) -> dict[str, Any]:
    if draw.is_inferred:
        return {}
    record: dict[str, Any] = {"ties": draw.name, "seed": draw.seed}
    if draw.leads is not None:
        conditions = {"has_conditions": True} if draw.leads.has_conditions else {}
        record["tie_break"] = {"chosen_by": draw.leads.purpose, **conditions, "leads": lead_rows(draw)[1]}
    return record


def _lead(value: object) -> int:
    return NO_LEAD if value is None else min(whole(value, "a lead"), NO_LEAD)


def _read_leads(model: Model, stored: object) -> Leads:
    """A pair that the market no longer has is passed over. The result is then checked like any other."""
    given = as_mapping(stored, "it")
    if given.get("chosen_by") not in PURPOSES:
        raise MarketError(f"{quote(given.get('chosen_by'))} is no known way of choosing one. Upgrade stablematch.")
    finder, rows = PairFinder(model), []
    for row in (as_list(row, "a row") for row in as_list(given.get("leads"), "leads")):
        in_stages = row.pop() if row and isinstance(row[-1], Mapping) else {}
        if len(row) not in (4, 5):
            raise MarketError(
                f"{quote(row)} is not a pair and its two leads. Restore the file, or delete the tie-break."
            )
        with suppress(MarketError):
            rows.append((finder.numbers(row[:-2]), row[-2:], in_stages))
    worker, firm, terms = ints(ints([row[0] for row in rows]).reshape(-1, 3).T)
    edges = finder.edges(Listings(worker, firm, worker, terms if model.terms else None))
    at_firm, at_worker = both = np.full((2, len(model.edges)), NO_LEAD, np.int32)
    both[:, edges[edges >= 0]] = ints([[*map(_lead, row[1])] for row in rows]).reshape(-1, 2)[edges >= 0].T
    at_firm = entry_leads(model, model.priorities.keyed(model.edges.all()), at_firm)
    differing = {edge: row[2] for edge, row in zip(edges.tolist(), rows, strict=True) if row[2]}
    own = {}
    for label, order in _own_lists(model) if differing else ():
        usual = (at_firm if label.startswith("firm") else at_worker)[order.edges].tolist()
        own[order] = ints(
            [
                _lead(differing.get(edge, {}).get(label, lead))
                for edge, lead in zip(order.edges.tolist(), usual, strict=True)
            ]
        )
    return Leads(given["chosen_by"], at_firm, at_worker, own, given.get("has_conditions") is True)


def recorded_draw(model: Model, record: Mapping[str, Any]) -> Draw:
    ties = record.get("ties", "lottery")
    draw = Draw(model, "lottery" if ties == BEST else ties, record.get("seed", 0))
    if "tie_break" not in record:
        return draw.unattested() if ties == BEST else draw
    with located("the tie-break"):
        return draw.led(_read_leads(model, record["tie_break"]))
