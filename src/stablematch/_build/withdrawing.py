"""Take workers, firms or projects out of a market, and remember that."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import MarketError, quote, suggest
from .._core.listings import NO_TERMS, ints
from .._core.model import Model
from .._core.names import as_name
from .._core.values import as_list, as_mapping, require_keys
from .._engine.instance import IntArray
from .reshaping import reshaped

SIDES = {"workers": "worker", "firms": "firm", "terms": "project"}  # as results store them, and as options say them


class Gone(NamedTuple):
    """Someone whom a stored result has as withdrawn, and whom the market need not know."""

    side: str
    name: Any


def side_and_name(name: object) -> tuple[str | None, Any]:
    """A name that both sides have is written as in worker=7."""
    prefix, equals, rest = str(name).partition("=")
    side = next((side for side, word in SIDES.items() if equals and rest and word == prefix), None)
    return (side, rest) if side else (None, as_name(name))


def _as_given(names: object) -> list[Any]:
    return [names] if isinstance(names, str | int) else as_list(names, "withdraw", ordered=False)


def withdrawn_names(names: object) -> list[str]:
    return [str(own.name if isinstance(own, Gone) else side_and_name(own)[1]) for own in _as_given(names)]


def _sides_with(model: Model, name: Any) -> list[str]:
    has = model.workers.find(name) is not None, model.firms.find(name) is not None, str(name) in model.terms
    gone = model.origin.withdrawn
    return [side for side, own in zip(SIDES, has, strict=True) if own or str(name) in map(str, gone.get(side, ()))]


def by_side(model: Model, names: object) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for given in _as_given(names):
        if isinstance(given, Gone):
            found.setdefault(given.side, []).append(given.name)
            continue
        side, name = (None, given) if _sides_with(model, as_name(given)) else side_and_name(given)
        sides = [own for own in _sides_with(model, name) if side in (None, own)]
        if not sides:
            remedy = suggest(name, [*model.firms, *model.terms, *model.workers], "Check the name.")
            kind = SIDES.get(side or "", "worker or firm")
            raise MarketError(f"{quote(name)} cannot be withdrawn, as no {kind} is called so.{remedy}")
        if len(sides) > 1:
            ways = " or ".join(quote(f"{SIDES[own]}={name}") for own in sides)
            raise MarketError(f"more than one kind of agent is called {quote(name)}. Withdraw {ways}.")
        found.setdefault(sides[0], []).append(name)
    return found


def as_stored(value: object) -> dict[str, list[Any]]:
    require_keys(stored := as_mapping(value, "withdrawn"), tuple(SIDES))
    return {side: list(map(as_name, as_list(names, "withdrawn"))) for side, names in stored.items()}


def without(model: Model, names: Mapping[str, Iterable[Any]]) -> tuple[Model, IntArray]:
    """The market that is left, and the old number of each of its edges. Names that have gone already are let be."""
    stays = {"workers": np.ones(len(model.workers), np.bool_), "firms": np.ones(len(model.firms), np.bool_)}
    gone = {side: dict.fromkeys(own) for side, own in model.origin.withdrawn.items()}
    for side, own in names.items():
        for name in own:
            roster = getattr(model, side) if side in stays else None
            if roster is not None and (number := roster.find(name)) is not None:
                stays[side][number], name = False, roster[number]
            if str(name) not in map(str, gone.setdefault(side, {})):
                gone[side][name] = None
    if not any(names.values()):
        return model, model.edges.all()
    terms = [number for number, own in enumerate(model.terms) if own in map(str, gone.get("terms", ()))]
    edges = model.edges
    is_kept = stays["firms"][edges.firm] & ~np.isin(NO_TERMS if edges.terms is None else edges.terms, terms)
    lost, options = ints(np.flatnonzero(~is_kept)), {own: list(rows) for own, rows in model.origin.lost_options.items()}
    for worker, rank, pair in zip(
        edges.worker[lost].tolist(), edges.worker_ranks(lost).tolist(), model.pairs(lost), strict=True
    ):
        options.setdefault(worker, []).append((rank, pair))
    model = replace(model, minimums=tuple(own for own in model.minimums if own.terms not in terms))
    noted = model.with_origin(withdrawn={side: tuple(own) for side, own in gone.items() if own}, lost_options=options)
    return reshaped(noted, is_kept, stays["workers"], stays["firms"])
