"""Numbers in cells."""

from collections.abc import Callable, Mapping
from decimal import Decimal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._core.costs import Costs
from ..._core.doubts import Remedy
from ..._core.errors import MarketError, counted, located, quote
from ..._core.listings import ints
from ..._core.numbers import MOST_SEATS, exact
from ..._engine.instance import IntArray
from . import headings
from .cells import NOT_RANKED, PADDING, QUANTITY, by_parts
from .rosters import fold, folded
from .table import Column, Table

_VALUES_AT_A_TIME = 2**15  # few enough for the cache
_GROUPED = r"^[-+]?[1-9]\d{0,2}(MARK\d{3})+(OTHER\d+)?$"


def _grouped(mark: str, other: str) -> str:
    return _GROUPED.replace("MARK", f"[{mark}]").replace("OTHER", f"[{other}]")


def _decimal_mark(table: Table, column: Column, cells: pl.Series) -> str:
    """Point or comma. A value such as 1,234 decides nothing, and stops the reading if nothing else does."""
    if table.context.decimal:
        return "." if table.context.decimal == "point" else ","
    unclear = cells.str.contains(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$")
    clear = cells.filter(~unclear)
    for mark, other in (",.", ".,"):
        if clear.str.contains(
            rf"^[-+]?[\d{other}]*[{mark}]\d+([eE][-+]?\d+)?$|^[-+]?\d+([{other}]\d{{3}}){{2,}}$"
        ).any():
            return mark
    usual, unusual = ",." if table.separator == ";" else ".,"
    for row in (unclear & cells.str.contains(unusual, literal=True)).arg_true().head(1):
        raise MarketError(
            f"{table.place(row, column)}: {quote(cells[row])} could have a decimal mark or a thousands separator. "
            "Say which mark is decimal with --decimal point or --decimal comma."
        )
    return usual


def _plain_numbers(table: Table, column: Column) -> pl.Series:
    """The cells with a decimal point, without grouping, and null for padding."""
    cells = column.cells.set(column.cells.str.to_lowercase().is_in(PADDING).fill_null(False), None)
    cells = (
        cells.str.normalize("NFKC")
        .str.replace("−", "-", literal=True)
        .str.replace_all(r"(\d)[ \u00a0\u202f'](\d{3})", "${1}${2}")
    )
    if cells.drop_nulls().str.ends_with("%").all():
        cells = cells.str.strip_chars_end("% ")
    mark = _decimal_mark(table, column, cells)
    other = "." if mark == "," else ","
    ungrouped = cells.str.replace_all(other, "", literal=True).zip_with(
        cells.str.contains(_grouped(other, mark)).fill_null(False), cells
    )
    return ungrouped.str.replace(",", ".", literal=True) if mark == "," else ungrouped


def without_unit(column: Column, may_be_share: bool) -> Column:
    """If every cell has the same one. "71 / 100" is a share, and may be a mark but not a number of seats."""
    if column.is_numeric:
        return column
    found = {
        cell: QUANTITY.fullmatch(cell) for cell in column.cells.drop_nulls().unique() if cell.casefold() not in PADDING
    }
    units = {parts and parts[2] for parts in found.values()}
    if len(units) != 1 or not (unit := units.pop()) or (unit[0] == "/" and not may_be_share):
        return column
    return Column(column.heading, column.index, column.cells.str.strip_suffix(unit).str.strip_chars_end())


def _simply(table: Table, column: Column) -> NDArray[np.float64] | None:
    """The numbers, if each is written as a program would."""
    if table.separator == ";" or table.context.decimal == "comma":
        return None
    values = by_parts(column.cells, pl.first().cast(pl.Float64, strict=False))
    return values.to_numpy() if values.null_count() == column.cells.null_count() and values.is_finite().all() else None


def numbers(table: Table, column: Column, ordinals: bool = False, remedy: str = "") -> NDArray[np.float64]:
    """NaN for an empty cell. With `ordinals`, "2nd choice" is 2."""
    if (plain := _simply(table, column)) is not None:
        return plain
    cells = _plain_numbers(table, column)
    values = cells.cast(pl.Float64, strict=False)
    if ordinals:
        worded = {cell: headings.ordinal_value(cell) for cell in cells.filter(values.is_null()).drop_nulls().unique()}
        values = (
            values.fill_null(cells.replace_strict(worded, default=None, return_dtype=pl.Float64)) if worded else values
        )
    bad = cells.is_not_null() & ~values.is_finite().fill_null(False)
    advice = f"Write one such as 3 or 2.5, or leave the cell empty.{remedy}"
    table.fault(bad.to_numpy(), column, f"{{}} is not a number. {advice}")
    values = values.set(bad, 1.0)
    return values.to_numpy()


def grades(table: Table, column: Column, holds: str, words: Mapping[str, float | None]) -> NDArray[np.float64]:
    """Ranks or scores, which words may stand for: those of --scale and --unlisted, and the reading's own."""
    context = table.context
    remedy = " If words stand for ranks, give them with --scale, best first; or with --unlisted, if for none."
    if not (words or context.scale or context.unlisted) and (plain := _simply(table, column)) is not None:
        return plain
    steps = range(1, len(context.scale) + 1)
    flagged: dict[str, dict[str, float | None]] = {
        "unlisted": dict.fromkeys(map(fold, context.unlisted)),
        "scale": dict(zip(map(fold, context.scale), steps if holds == "ranks" else reversed(steps), strict=True)),
    }
    meaning = dict.fromkeys(NOT_RANKED) | {fold(word): number for word, number in words.items()}
    meaning |= flagged["unlisted"] | flagged["scale"]
    distinct = column.cells.drop_nulls().unique()
    keys = folded(distinct) if len(meaning) > len(NOT_RANKED) else distinct.str.to_lowercase()
    is_word = keys.is_in(list(meaning))
    if not is_word.any():
        return numbers(table, column, holds == "ranks", remedy)
    found = dict(zip(distinct.filter(is_word), keys.filter(is_word), strict=True))
    context.applied |= {flag for flag, own in flagged.items() if own.keys() & found.values()}
    worded = column.cells.is_in(list(found)).fill_null(False)
    rest = Column(column.heading, column.index, column.cells.set(worded, None))
    if flagged["scale"].keys() & found.values():  # a number among words has no place on their scale
        strays = ~rest.cells.str.to_lowercase().is_in(PADDING).fill_null(True)
        table.fault(strays.to_numpy(), column, "{} is not on the scale. Add it to --scale, or to --unlisted.")
        rest.set_cells(rest.cells.set(strays, None))
    stood_for = [None if meaning[key] is None else float(meaning[key] or 0) for key in found.values()]
    values = column.cells.replace_strict(list(found), stood_for, default=None, return_dtype=pl.Float64)
    return np.where(worded.to_numpy(), values.to_numpy(), numbers(table, rest, holds == "ranks", remedy))


def exact_order(table: Table, columns: list[Column], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """`values` are the columns' numbers, or their negatives. Past 2**53 floats run together, so places stand in."""
    if not values.size or not max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None)) >= 2**53:
        return values
    texts = zip(*(_plain_numbers(table, column) for column in columns), strict=True)
    keys = [
        None if value != value else Decimal(value) if abs(value) < 2**53 else Decimal(text).copy_sign(Decimal(value))
        for value, text in zip(values.reshape(-1).tolist(), (text for row in texts for text in row), strict=True)
    ]
    place = {key: float(number) for number, key in enumerate(sorted({key for key in keys if key is not None}))}
    return np.array([np.nan if key is None else place[key] for key in keys]).reshape(values.shape)


def counts(table: Table, column: Column, blank: int | None) -> IntArray:
    """Whole numbers of seats. An empty cell is `blank`, or a fault if that is None."""
    written = numbers(table, without_unit(column, may_be_share=False))
    values = np.round(np.minimum(written, MOST_SEATS), 9)  # a formula may give 2.9999999999999996
    empty = np.isnan(values)
    is_share = column.cells.str.ends_with("%").fill_null(False).to_numpy() & ~empty
    table.fault(is_share, column, "{} is a share. Write the number of seats, rounded as your policy says.")
    if blank is None:
        table.fault(empty, column, "the number is missing. Write a whole number, 0 or more.")
    bad = ~empty & ((values < 0) | (values != np.floor(values)))
    table.fault(bad, column, "{} is not a number of seats. Write a whole number, 0 or more.")
    return ints(np.where(empty | bad, MOST_SEATS if blank is None else blank, np.minimum(values, MOST_SEATS)))


def cost_cells(table: Table, columns: list[Column], matter: Callable[[IntArray], IntArray]) -> Costs:
    """The columns' costs, one column after another. An empty cell costs 0, which may flatter its pair.

    `matter` keeps those of some cells that belong to a pair of the market.
    """
    empty = ints(np.flatnonzero(np.concatenate([np.isnan(numbers(table, column)) for column in columns])))
    table.context.raise_faults()
    if len(empty):
        told = f"{counted(len(empty), 'cost is', 'costs are')} empty, and taken as 0"
        table.context.notices.append(f"{table.label}: {told}")
        for cell in matter(empty)[:1].tolist():
            place = table.at(columns[cell // table.height], cell % table.height)
            cause = "this cost is empty and taken as 0, which may make its pair look the cheapest"
            table.context.doubt("missing", place, cause, Remedy("Fill it in"), otherwise="If it is 0")
    return np.concatenate([_exact_numbers(table, column) for column in columns])


def _exact_numbers(table: Table, column: Column) -> Costs:
    """As written, to the last digit; 0 for an empty cell."""
    cells = _plain_numbers(table, column).fill_null("0")
    whole = cells.cast(pl.Int64, strict=False)
    if not whole.null_count():
        return whole.to_numpy()
    with located(f"{table.label}, column {column}"):
        values = {cell: exact(Decimal(cell)) for cell in cells.unique()}
    return np.array([values[cell] for cell in cells], object)


def order_keys(values: NDArray[np.float64]) -> IntArray:
    """Whole numbers from 1 that sort as the values do, with NaN last."""
    missing = np.isnan(values)
    present = values[~missing] if missing.any() else values
    keys = np.empty(len(values), np.int32)
    if not len(present):
        keys.fill(1)
    else:
        found = _shifted(present)
        found = ints(pl.Series(present).rank("dense").to_numpy()) if found is None else found
        if present is values:
            return found
        keys[~missing], keys[missing] = found, found.max() + 1
    return keys


def _shifted(values: NDArray[np.float64]) -> IntArray | None:
    """Short decimals need no sort: scaled up, they are their own keys."""
    low, high = values.min(), values.max()
    for scale in (1, 10, 100, 10**4, 10**6):
        whole = np.empty(len(values), np.int32)
        for first in range(0, len(values), _VALUES_AT_A_TIME) if max(-low, high) < 2**29 / scale else ():
            part = values[first : first + _VALUES_AT_A_TIME]
            scaled = np.rint(part * scale)
            if (scaled / scale != part).any():
                break
            whole[first : first + _VALUES_AT_A_TIME] = scaled - (np.rint(low * scale) - 1)
            if first + _VALUES_AT_A_TIME >= len(values):
                return whole
    return None
