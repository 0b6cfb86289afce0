"""Which agent each row of a table is about."""

import copy
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..._core.errors import MarketError, counted, quote
from ..._core.listings import ints
from ..._engine.instance import IntArray
from . import headings
from .rosters import Roster, displayed, encode, folded
from .table import PADDING, Column, Table


def id_candidates(table: Table, side: str) -> list[Column]:
    """Columns that may name the row's agent, likeliest first."""
    if chosen := table.chosen(side):
        return chosen if len(chosen) == 1 else [table.joined(chosen)]
    is_form = bool(table.find(headings.TIMESTAMP))

    def unlikeliness(column: Column) -> int | None:
        if column in table.chosen("choice"):
            return None
        if table.is_about(column, side):
            return 0 if headings.is_code(column.words) else 3
        if headings.CODE.fullmatch(column.words):
            return 5 if is_form and column.words == "id" else 1  # a form numbers its responses
        if headings.EMAIL.fullmatch(column.words):
            return 2 if side == "worker" and not headings.is_someone_elses(column.words) else 6
        return 4 if headings.NAME.fullmatch(column.words) else None

    def is_poor(column: Column) -> bool:
        return bool(column.cells.null_count()) or (len(column.sample) > 2 and len(set(column.sample)) == 1)

    ranked = [(column, level) for column in table.free if (level := unlikeliness(column)) is not None]
    if len(ranked) > 1:
        ranked.sort(key=lambda entry: (is_poor(entry[0]), entry[1]))
    given = table.find(headings.GIVEN_NAME) or [column for column, level in ranked if level in (3, 4)]
    if given and (family := table.find(headings.FAMILY_NAME)) and not any(level < 3 for _, level in ranked):
        return [table.joined([given[0], family[0]])]
    unfit = [*table.find(headings.TIMESTAMP), *table.chosen("choice")]
    others = [column for column in table.free if column not in unfit] or table.columns
    if (
        len(others) > 1
        and others[0].words in ("", "unnamed 0")
        and others[0].cells.head(2).to_list() == ["0", "1"]
        and not others[1].is_numeric
    ):
        others.pop(0)  # the row numbers that pandas writes
    is_corner = (
        table.corner_side(others[0]) is not None
        and not headings.numbered(others[0].heading)
        and not headings.bracketed(others[0].heading)
    )
    if not ranked and not is_corner and headings.is_about_choices(others[0].heading) and "name" not in others[0].words:
        raise MarketError(
            f"{table.label}: no column names the {side}s. Add one, or point it out with --column {side}=HEADING."
        )
    # A first column with an unfamiliar heading outranks an address further right.
    if not ranked or (
        not is_form
        and others[0].heading
        and not headings.is_known(others[0].heading)
        and all(level in (2, 6) for _, level in ranked)
    ):
        return [others[0], *(column for column, _ in ranked)]
    return [column for column, _ in ranked]


def id_column(table: Table, side: str, mentions: Roster | None) -> Column:
    """Of several candidates, the one whose names other tables use."""
    candidates = id_candidates(table, side)
    if mentions is not None and len(candidates) > 1:
        shares = [mentions.share(column.sample) for column in candidates]
        # Small numbers turn up anywhere, so they count for less.
        shares = [share * (0.4 if column.is_numeric else 1) for share, column in zip(shares, candidates, strict=True)]
        if max(shares) >= 0.3:
            return candidates[shares.index(max(shares))]
    return candidates[0]


def drop_padding_rows(table: Table, column: Column) -> None:
    """Rows of nothing but dashes or NA. An agent may be called Na, so only usual spellings count."""
    blank = column.cells.is_null() | column.cells.is_in(
        [*(word.upper() for word in PADDING), "nan", "NaN", "n/a", "null", "None"]
    )
    if blank.any():
        for other in table.columns:
            blank &= other.cells.str.to_lowercase().is_in(PADDING).fill_null(True)
        table.keep(~blank.to_numpy())
    table.fault(column.cells.is_null().to_numpy(), column, "the name is missing. Fill it in, or delete the row.")
    if column.cells.null_count():
        table.reading.raise_faults()


def first_rows(owner: IntArray, count: int) -> IntArray:
    rows = np.zeros(count + 1, np.int32)  # the spare entry takes the rows that are about nobody
    rows[owner[::-1]] = np.arange(len(owner) - 1, -1, -1, dtype=np.int32)
    return rows[:count]


def one_row_each(table: Table, column: Column, side: str, owner: IntArray) -> bool:
    """Settle rows that repeat an agent. Returns whether any were removed."""
    series = pl.Series(owner)
    kept = (
        series.is_last_distinct() if table.reading.duplicates == "last" else series.is_first_distinct()
    ).to_numpy() | (owner < 0)
    if kept.all():
        return False
    repeats = np.flatnonzero(~kept)
    if table.reading.duplicates:
        table.reading.notices.append(
            f"{table.label}: {counted(len(repeats), 'repeated row')} left out, keeping each {side}'s "
            f"{table.reading.duplicates} (first: {quote(column.cells[int(repeats[0])])})"
        )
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
                f"If another column tells them apart, use --column {side}=HEADING."
            )

        table.reading.fault(map(message, map(int, repeats)), len(repeats))
    table.keep(kept)
    return True


@dataclass
class Defined:
    roster: Roster
    owner: IntArray  # by row
    spelling: IntArray | None  # by row, if some agent is spelled in several ways


def define(table: Table, column: Column, side: str, many_rows: bool) -> Defined:
    """The agents that a table introduces. With `many_rows`, each may have several."""
    reading = table.reading
    reading.id_headings[side] = column.words
    drop_padding_rows(table, column)
    if (
        side == "worker"
        and headings.CAPACITY.fullmatch(headings.words(label := column.cells[-1] if table.height else ""))
        and len(label) > 4
    ):
        table.fault(
            ints([table.height - 1]), column, "{} looks like a row of capacities. Move them to the table of firms."
        )
    spelling, distinct = _encode_runs(column.cells)
    keys = folded(distinct, reading.exact_names)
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
        reading.notices.append(
            f"{table.label}: {counted(len(distinct) - len(names), 'other spelling')} of {side}s' names taken as "
            f"the same {side} (first: {quote(example)}); --exact-names keeps them apart"
        )
    return Defined(
        Roster(side, displayed(names, reading.exact_names), reading),
        owner,
        spelling if len(names) < len(distinct) else None,
    )


def _encode_runs(cells: pl.Series) -> tuple[IntArray, pl.Series]:
    """As `encode`, but quicker where each agent's rows are together, as they nearly always are."""
    starts = cells.ne_missing(cells.shift(1))
    distinct = cells.filter(starts)
    if 2 * distinct.head(5000).n_unique() > min(len(distinct), 5000) and distinct.n_unique() == len(distinct):
        return np.cumsum(starts.to_numpy(), dtype=np.int32) - np.int32(1), distinct
    return encode(cells)


def per_agent(table: Table, column: Column, owner: IntArray, count: int) -> pl.Series | None:
    """Each agent's cell, from whichever of its rows has one; None if some agent's rows disagree."""
    if len(owner) == count and np.array_equal(owner, np.arange(count)):
        return column.cells
    rows = ints(np.flatnonzero(column.cells.is_not_null().to_numpy() & (owner >= 0)))
    source = np.full(count, table.height, np.int32)
    source[owner[rows]] = rows
    padded = column.cells.extend_constant(None, 1)
    for some in (rows[:1000], rows):
        if not padded.gather(source[owner[some]]).equals(column.cells.gather(some)):
            return None
    return padded.gather(source)


def agent_column(table: Table, column: Column, owner: IntArray, count: int) -> tuple[Table, Column]:
    """A column with a row for each agent, in a table that still knows the rows' places."""
    cells = per_agent(table, column, owner, count)
    if cells is None:
        raise MarketError(
            f"{table.label}, column {column}: rows about the same agent disagree here. "
            f"Make them agree, or use --ignore {column}."
        )
    view = copy.copy(table)
    view.row_numbers = table.row_numbers[first_rows(owner, count)] if len(owner) else np.zeros(count, np.int32)
    view.columns = [Column(column.heading, column.index, cells)]
    return view, view.columns[0]
