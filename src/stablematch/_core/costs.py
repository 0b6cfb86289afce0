"""Costs of edges, kept as the user gave them and made exact only where they matter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from .._engine.instance import IntArray
from .errors import LimitError, MarketError, located, quote
from .frames import frame_rows, is_frame, labels
from .listings import NO_LISTINGS, NO_TERMS, Listings, first_rows
from .model import Model
from .numbers import Exact, exact
from .pairs import PairFinder, edge_listings, show_pair
from .values import as_list

Costs: TypeAlias = NDArray[Any]  # one for each edge: machine numbers, or exact Python numbers

Prices: TypeAlias = tuple[Listings, Costs]  # for any pairs
_MOST_DENOMINATOR_BITS = 4096


@dataclass(frozen=True)
class EdgeCosts:
    """Costs that have been read already."""

    values: Any


def _is_numbers(value: object) -> TypeGuard[NDArray[Any]]:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufb"


def as_costs(model: Model, value: object, what: str = "costs") -> Costs:
    """From a mapping of pairs, rows of a pair and its cost, a function of worker and firm, or an array."""
    if isinstance(value, EdgeCosts):
        return np.asarray(value.values)
    return _from_array(model, value, what) if _is_numbers(value) else spread(model, *_rows(model, value, what))


def _rows(model: Model, value: object, what: str) -> Prices:
    if is_frame(value):
        value = frame_rows(value, what, "cost")
    elif labels(value) is not None and hasattr(value, "items"):  # a series indexed by pairs
        value = dict(zip(labels(value) or (), np.asarray(value), strict=True))  # its own floats, not widened ones
    pairs: list[Any]
    if callable(value):
        pairs = model.pairs(model.edges.all())
        amounts = [value(*pair) for pair in pairs]
    elif isinstance(value, Mapping):
        pairs, amounts = list(value), list(value.values())
    else:
        rows = as_list(value, what)
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list | tuple) or len(row) not in (3, 4):
                raise MarketError(
                    f'{what}, entry {number}: {quote(row)} is not a pair and its cost. Write ["ana", "north", 2.5].'
                )
        pairs, amounts = [row[:-1] for row in rows], [row[-1] for row in rows]
    listings = PairFinder(model).listings(pairs, what)
    numbers: list[Exact] = []
    try:
        numbers.extend(map(exact, amounts))
    except MarketError:
        with located(f"{what}, {show_pair(pairs[len(numbers)])}"):
            raise
    values = np.array(numbers, object)
    differing = np.flatnonzero(values != values[first_rows(listings, listings, len(model.workers), len(model.firms))])
    if len(differing):
        raise MarketError(f"{what}: {show_pair(pairs[differing[0]])} has two different costs. Keep one.")
    return listings, values


def spread(model: Model, listings: Listings, values: Costs) -> Costs:
    """Each edge's cost. One given without terms serves the pair's contracts that have none of their own."""
    edges, sizes = edge_listings(model), (len(model.workers), len(model.firms))
    rows = first_rows(listings, edges, *sizes)
    if edges.terms is not None:
        plain = edges._replace(terms=np.full_like(edges.terms, NO_TERMS))
        rows = np.where((rows < 0) & (first_rows(edges, plain, *sizes) < 0), first_rows(listings, plain, *sizes), rows)
    return np.concatenate([values, np.zeros(1, values.dtype)])[rows]


def _from_array(model: Model, array: NDArray[Any], what: str) -> Costs:
    shape = (len(model.workers), len(model.firms))
    if np.ma.is_masked(array):
        raise MarketError(f"{what} has masked entries. Fill them; to rule a pair out, forbid it.")
    array = np.asarray(array)
    if array.shape == shape:
        costs = array[model.edges.worker, model.edges.firm]
    elif (rows := model.origin.input_rows) is not None and array.shape == (rows[0],):
        costs = array.copy() if rows[1] is None else array[rows[1]]
    else:
        raise MarketError(
            f"{what} has shape {array.shape}. Give a {shape} matrix of workers by firms, "
            "or one cost for each row given to from_pairs."
        )
    if not (finite := np.isfinite(costs)).all():
        (pair,) = model.pairs(np.argmin(finite).astype(np.int32).reshape(1))
        raise MarketError(f"{what}: the cost of {show_pair(pair)} is not finite. To rule a pair out, forbid it.")
    return costs.astype(np.int64) if costs.dtype == np.bool_ else costs


def scaled(costs: Costs) -> tuple[NDArray[Any], int]:
    """Whole numbers in the same proportions, and the factor used. They are 64-bit only if no sum can overflow."""
    denominator = 1
    if costs.dtype.kind not in "iu":
        numbers = list(map(exact, costs)) if costs.dtype.kind == "f" else costs.tolist()
        for divisor in {number.denominator for number in numbers}:
            denominator = math.lcm(denominator, divisor)
            if denominator.bit_length() > _MOST_DENOMINATOR_BITS:
                raise LimitError(
                    "the costs are fractions with no common denominator of workable size. Round them to decimals."
                )
        costs = np.array([number.numerator * (denominator // number.denominator) for number in numbers], object)
    largest = max(abs(int(costs.min(initial=0))), int(costs.max(initial=0)))
    return costs.astype(np.int64 if largest * len(costs) < 2**60 else object), denominator


def total(costs: Costs, edges: IntArray) -> Exact:
    numbers, denominator = scaled(costs[edges])
    return Fraction(int(numbers.sum()), denominator)


def with_prices(model: Model, listings: Listings, values: Costs) -> Model:
    """Costs of pairs that nobody listed are kept too, since the unplaced may be seated there."""
    costs = spread(model, listings, values)
    has_more = np.count_nonzero(values) > np.count_nonzero(costs) or model.edges.terms is not None
    return replace(model, costs=costs).with_origin(prices=(listings, values) if has_more else None)


def with_costs(model: Model, costs: object) -> Model:
    if costs is None:
        return model
    if not _is_numbers(costs) and not isinstance(costs, EdgeCosts):
        return with_prices(model, *_rows(model, costs, "costs"))
    priced, prices = replace(model, costs=as_costs(model, costs)), None
    if _is_numbers(costs) and costs.ndim == 2 and costs.size > len(model.edges):
        prices = (NO_LISTINGS, np.array(costs))
    return priced.with_origin(prices=prices)


def prices_at(model: Model, asked: Listings) -> Costs:
    """For pairs that are no edges. One given without terms serves any, and one that is not given is 0."""
    if model.origin.prices is None:
        return np.zeros(len(asked.owner), np.int64)
    listings, values = model.origin.prices
    if values.ndim == 2:
        return np.asarray(values[asked.owner, asked.partner])
    sizes = len(model.workers), len(model.firms)
    rows = first_rows(listings, asked, *sizes)
    rows = np.where(rows < 0, first_rows(listings, asked._replace(terms=None), *sizes), rows)
    return np.concatenate([values, np.zeros(1, values.dtype)])[rows]


def is_one_cost(value: object) -> bool:
    return isinstance(value, Mapping | np.ndarray | EdgeCosts) or callable(value)


def _in_order(costs: object) -> list[Any]:
    several = isinstance(costs, list | tuple) and len(costs) > 0 and all(map(is_one_cost, costs))
    return as_list(costs, "costs") if several else [costs]


def first_costs(costs: object) -> Any:
    return _in_order(costs)[0]


def cost_tables(model: Model, costs: object) -> list[Costs]:
    """The costs in force, in order of priority."""
    if costs is None:
        return [] if model.costs is None else [model.costs]
    return [as_costs(model, table) for table in _in_order(costs)]


def require_costs(tables: list[Costs], purpose: str) -> list[Costs]:
    if not tables:
        raise MarketError(
            f"{purpose} needs costs, and the market has none. "
            'Add "costs" to it, or pass them (--costs FILE, or costs=).'
        )
    return tables
