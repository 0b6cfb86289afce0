"""Which agent each row of a table is about."""

import copy
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..._core.doubts import Remedy
from ..._core.errors import MarketError, counted, quote
from ..._core.listings import ints
from ..._engine.instance import IntArray
from . import headings
from .cells import PADDING
from .rosters import Roster, displayed, encode, folded
from .table import Column, Table

_ROWS_AT_A_TIME = 2**17


def drop_padding_rows(table: Table, column: Column) -> None:
    """Rows of nothing but dashes or NA. An agent may be called Na, so only usual spellings count."""
    blank = column.cells.is_null() | column.cells.is_in(
        [*(word.upper() for word in PADDING), "nan", "NaN", "n/a", "null", "None"]
    )
    if blank.any() and not table.is_literal:
        for other in table.columns:
            blank &= other.cells.str.to_lowercase().is_in(PADDING).fill_null(True)
        table.keep(~blank.to_numpy())
    table.fault(column.cells.is_null().to_numpy(), column, "the name is missing. Fill it in, or delete the row.")
    if column.cells.null_count():
        table.context.raise_faults()


def first_rows(owner: IntArray, count: int) -> IntArray:
    rows = np.zeros(count + 1, np.int32)  # the spare entry takes the rows that are about nobody
    rows[owner[::-1]] = np.arange(len(owner) - 1, -1, -1, dtype=np.int32)
    return rows[:count]


def one_row_each(table: Table, column: Column, side: str, owner: IntArray) -> bool:
    """Settle rows that repeat an agent. Returns whether any were removed."""
    series = pl.Series(owner)
    kept = (
        series.is_last_distinct() if table.context.duplicates == "last" else series.is_first_distinct()
    ).to_numpy() | (owner < 0)
    if kept.all():
        return False
    repeats = np.flatnonzero(~kept)
    if table.context.duplicates:
        table.context.notices.append(
            f"{table.label}: {counted(len(repeats), 'repeated row')} left out, keeping each {side}'s "
            f"{table.context.duplicates} (first: {quote(column.cells[int(repeats[0])])})"
        )
        if side != "worker":  # the flag is usually given for people who answered twice
            name = quote(column.cells[int(repeats[0])])
            cause = f"{side} {name} has several rows, and only its {table.context.duplicates} counts"
            place, remedy = table.at(column, int(repeats[0])), Remedy("Delete those that should not count")
            table.context.doubt("names", place, cause, remedy, otherwise="If that is right")
    else:

        def message(row: int) -> str:
            first = int(np.argmax(owner == owner[row]))
            spelled = (
                ""
                if column.cells[first] == column.cells[row]
                else f", as {quote(column.cells[first])}. If they are two, use --exact-names"
            )
            return (
                f"{table.place(row, column)}: "
                f"{side} {quote(column.cells[row])} is also in row {table.row_numbers[first]}{spelled}. "
                "To count one row only, use --duplicates first or --duplicates last. "
                f"If another column tells them apart, use --column {side}=HEADING; "
                "if it gives periods, --column period=HEADING."
            )

        table.context.fault(map(message, map(int, repeats)), len(repeats))
    table.keep(kept)
    return True


@dataclass
class Defined:
    roster: Roster
    owner: IntArray  # by row
    spelling: IntArray | None  # by row, if some agent is spelled in several ways


def define(table: Table, column: Column, side: str, many_rows: bool) -> Defined:
    """The agents that a table introduces. With `many_rows`, each may have several."""
    context = table.context
    context.id_headings[side] = column.words
    drop_padding_rows(table, column)
    if (
        side == "worker"
        and headings.CAPACITY.fullmatch(headings.words(label := column.cells[-1] if table.height else ""))
        and len(label) > 4
    ):
        table.fault(
            ints([table.height - 1]), column, "{} looks like a row of capacities. Move them to the table of firms."
        )
    spelling, distinct = spellings(column)
    column.memo.clear()
    keys = folded(distinct, context.exact_names)
    owner, names = spelling, distinct
    if not keys.equals(distinct) and keys.n_unique() < len(keys):
        agent, _ = encode(keys)
        owner = agent[spelling]
        by_use = np.lexsort((distinct.rank("ordinal").to_numpy(), -np.bincount(spelling), agent))
        names = distinct.gather(by_use[np.flatnonzero(np.diff(agent[by_use], prepend=-1))])
    if not many_rows and len(names) < table.height and one_row_each(table, column, side, owner):
        return define(table, column, side, many_rows)
    if len(names) < len(distinct):
        example = distinct.filter(~distinct.is_in(names.implode()))[0]
        context.notices.append(
            f"{table.label}: {counted(len(distinct) - len(names), 'other spelling')} of {side}s' names taken as "
            f"the same {side} (first: {quote(example)}); --exact-names keeps them apart"
        )
    return Defined(
        Roster(side, displayed(names, context.exact_names), context),
        owner,
        spelling if len(names) < len(distinct) else None,
    )


def spellings(column: Column) -> tuple[IntArray, pl.Series]:
    """Each row's code, and the distinct cells. Recognition and building both ask, and it is slow."""
    if "spellings" not in column.memo:
        column.memo["spellings"] = _encode_runs(column.cells)
    found: tuple[IntArray, pl.Series] = column.memo["spellings"]
    return found


def roster_of(table: Table, column: Column, side: str) -> Roster:
    """Whom a column names, without a check of its rows."""
    distinct = spellings(column)[1]
    return Roster(side, distinct.drop_nulls() if distinct.null_count() else distinct, table.context)


def _encode_runs(cells: pl.Series) -> tuple[IntArray, pl.Series]:
    """As `encode`, but quicker where each agent's rows are together, as they nearly always are."""
    if len(cells) < 2 or cells[0] is None:
        return encode(cells)
    # In slices, since Polars copies both sides of a comparison to line them up.
    slices = (cells.slice(first, _ROWS_AT_A_TIME + 1).rechunk() for first in range(0, len(cells), _ROWS_AT_A_TIME))
    starts = pl.concat([cells.head(1).is_not_null(), *(own[1:].ne_missing(own[:-1]) for own in slices)])
    rows = starts.arg_true()
    distinct = cells.gather(rows)
    if 2 * distinct.head(5000).n_unique() > min(len(distinct), 5000) and distinct.n_unique() == len(distinct):
        lengths = np.diff(rows.to_numpy(), append=len(cells))
        return np.repeat(np.arange(len(distinct), dtype=np.int32), lengths), distinct
    return encode(cells)


def per_agent(table: Table, column: Column, owner: IntArray, count: int) -> pl.Series | None:
    """Each agent's cell, from whichever of its rows has one; None if some agent's rows disagree."""
    if len(owner) == count and np.array_equal(owner, np.arange(count)):
        return column.cells
    head = pl.DataFrame({"owner": owner[:1000], "cell": column.cells.head(1000)}).filter(pl.col("owner") >= 0)
    if head.drop_nulls().unique()["owner"].is_duplicated().any():  # most that disagree do so at once
        return None
    rows = ints(np.flatnonzero(column.cells.is_not_null().to_numpy() & (owner >= 0)))
    source = np.full(count, table.height, np.int32)
    source[owner[rows]] = rows
    padded = column.cells.extend_constant(None, 1)
    return padded.gather(source) if padded.gather(source[owner[rows]]).equals(column.cells.gather(rows)) else None


def agent_column(table: Table, column: Column, owner: IntArray, count: int) -> tuple[Table, Column]:
    """A column with a row for each agent, in a table that still knows the rows' places."""
    cells = per_agent(table, column, owner, count)
    if cells is None:
        raise MarketError(
            f"{table.label}, column {column}: rows about the same agent disagree here. "
            f"Make them agree, or use --ignore {quote(table.ref(column))}."
        )
    view = copy.copy(table)
    view.row_numbers = table.row_numbers[first_rows(owner, count)] if len(owner) else np.zeros(count, np.int32)
    view.columns = [Column(column.heading, column.index, cells)]
    return view, view.columns[0]
