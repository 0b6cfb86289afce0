"""A row for each agent and a column for each partner, with ranks or scores in the cells."""

import re

import numpy as np
from numpy.typing import NDArray

from ...._core.doubts import use
from ...._core.errors import MarketError, counted
from ...._core.listings import ints
from ...._engine.instance import IntArray
from .. import contents, headings
from ..cells import NOT_RANKED, PADDING, is_number
from ..outliers import doubt_odd_columns, doubt_odd_rows, doubt_odd_values, doubt_ranks_below_one
from ..rosters import Roster, fold
from ..table import Column, describe, item
from ..values import grades, order_keys
from . import grid_words
from .entries import Entries, Sheet, cell_order, column_agents
from .layout import Layout, heading_names, measure_and_name, questions_and_names
from .search import Search

_ATTRIBUTES = (headings.MASTER_RANK, headings.SCORE, headings.UNCLEAR_ORDER)
_FEWEST_TO_JUDGE = 3  # lists, before their counting from 1 is more than chance


def _questions(search: Search) -> dict[Column, str]:
    """The question above each column of a form's grid."""
    columns = [column for column in search.others if column.heading]
    found = zip(columns, questions_and_names(columns, search.partners), strict=True)
    return {column: question for column, (question, _) in found if question is not None}


def _worded(search: Search, questions: dict[Column, str]) -> list[Column]:
    """Columns of words, under agents' names."""
    texts = [column for column in search.others if column.heading and not search.is_graded(column)]
    if search.partners.is_open:
        found = [] if search.choice_columns and not search.forced else contents.sharing_values(texts)
        is_rating = found and not contents.never_repeat(contents.rows_of(found))
        is_labelled = found and found[0] in questions and grid_words.labelled_numbers(search.table, found)
        return (
            found
            if is_labelled or (is_rating and (len(found) > 2 or found[0] in questions) and not search.titled)
            else []
        )
    for roster in filter(None, [search.partners, search.owners]):
        named = [
            column for column, known in zip(texts, roster.known(heading_names(texts, roster)), strict=True) if known
        ]
        if len(named) > 1 and all(map(grid_words.is_own_tick, named)):
            return named
        if named and search.share(named) < 0.5 and not (search.choice_columns and search.share(search.choice_columns)):
            return [
                column
                for column in named
                if not (column in questions and contents.is_prose(column) and contents.is_distinct(column))
            ]
    return []


def _heads(search: Search, columns: list[Column], roster: Roster) -> float:
    """How far the columns are headed by the roster's names; other columns beside a full set do not count against it."""
    known = sum(roster.known(heading_names(columns, roster)))
    is_telling = not all(is_number(column.heading) for column in columns)  # small numbers fit either side
    return max(search.named(columns, roster), 0.9 * (is_telling and known >= len(roster) > 1))


def _with_no_names(search: Search, columns: list[Column], is_grid: bool) -> str | None:
    """The orientation, where no other table says which are the firms."""
    table, wide = search.table, search.choice_columns
    small = _small(search, columns)
    by_rows, by_columns = _count_from_one(contents.rows_of(small)), _count_from_one([own.sample for own in small])
    is_cornered = table.corner_side(search.key) == search.partners.side
    if is_grid:
        is_places = all(headings.ordinal_value(item(own)) or item(own).isdecimal() for own in columns)
        return "matrix" if not wide or search.cells or not is_places else None
    if search.has_many_rows or 2 * sum(headings.is_known(own.heading) for own in columns) >= len(columns):
        return None
    is_told = search.cells or (table.context.scale and len(columns) > 1 and not wide)
    is_bare = (
        not wide and len(columns) > 1 and not [own for own in search.titled + search.fitting if own not in columns]
    )
    if not is_told and not (is_bare and (by_rows or by_columns or not columns[0].is_numeric)):
        return None
    kind = "transposed" if by_columns and not by_rows and search.cells != "scores" else "matrix"
    if is_cornered != (kind == "transposed"):
        other, rows = ("transposed", search.side) if kind == "matrix" else ("matrix", search.partners.side)
        table.context.doubt(
            "guess",
            table.at(search.key),
            f"this column is read as the {rows}s, and the headings as the other side",
            use("If that is right", "--layout", kind),
            use("If not", "--layout", other),
        )
    return kind


def _small(search: Search, columns: list[Column]) -> list[Column]:
    """Those whose numbers could be ranks, unlike ages and telephone numbers."""
    most = max(len(columns), search.table.height)
    tops = {column: max(contents.figures(column), default=0) for column in columns}
    usual = sorted(tops.values())[len(tops) // 2] if tops else 0
    return [column for column, top in tops.items() if top <= min(most, max(3 * usual, len(columns)))]


def _orientation(search: Search, columns: list[Column], is_grid: bool) -> str | None:
    wide, table, partners, owners = search.choice_columns, search.table, search.partners, search.owners
    if search.forced or partners.is_open:
        return search.forced or _with_no_names(search, columns, is_grid)
    straight = _heads(search, columns, partners) * (1 if owners is None else search.share([search.key], owners))
    is_told = bool(search.cells or (table.context.scale and len(columns) > 1))
    counts_down = _count_from_one([own.sample for own in _small(search, columns)])
    turned = search.share([search.key]) * (
        _heads(search, columns, owners)
        if owners is not None
        else table.corner_side(search.key) == partners.side or (not straight and not wide and (is_told or counts_down))
    )
    turned *= search.given_key is None  # its rows have been read as this side's agents already
    if max(straight, turned) < 0.4:
        return None
    if wide and not search.cells and search.share(wide) >= 0.9:
        if len(columns) < len(partners):
            return None
        raise search.either("a matrix", "numbered choices", f"--cells ranks, --cells scores or {search.flag}wide")
    if straight != turned:
        return "matrix" if straight > turned else "transposed"
    corner = table.corner_side(search.key)
    if corner not in (search.side, partners.side):
        remedy = f"{search.flag}matrix or {search.flag}transposed"
        raise search.either(f"a row for each {search.side}", "a column for each", remedy)
    return "matrix" if corner == search.side else "transposed"


def _count_from_one(lists: list[list[str]]) -> bool:
    return sum(map(bool, lists)) >= _FEWEST_TO_JUDGE and contents.are_rankings(lists)


def recognise(search: Search) -> Layout | None:
    """Either way round: the two are weighed against each other."""
    if search.table.chosen("choice") or search.forced not in (None, "matrix", "transposed"):
        return None
    questions = _questions(search)
    numeric = [column for column in search.others if column.heading and search.is_graded(column)]
    measured = _measured(search, numeric)
    if measured and search.role == "workers" and (search.choice_columns or search.titled or search.fitting):
        numeric, measured = [column for column in numeric if column not in measured], {}  # marks in school subjects
    worded = _worded(search, questions)
    filled = [column for column in numeric if column.sample]
    if worded and (search.named(filled, search.partners) == 0 or len(worded) > len(filled)):
        numeric = [column for column in search.others if column in worded or (column in numeric and not column.sample)]
    grid = [column for column in numeric if column in questions]
    if len({questions[column] for column in grid}) > 1:
        grid = [column for column in grid if headings.asks_for_ranks(questions[column])] or grid
    plain = [column for column in numeric if not any(own.fullmatch(column.words) for own in _ATTRIBUTES)]
    columns = grid or (list(measured) if len(measured) > 1 else plain)
    kind = _orientation(search, columns, bool(grid)) if columns else None
    if kind is None:
        return None
    roster = search.partners if kind == "matrix" else search.owners
    if grid:
        asked = {questions[column] for column in grid}
        columns = [column for column in search.others if questions.get(column) in asked]
    elif roster is not None and not roster.is_open:  # an agent's column belongs, however badly it is filled in
        named = dict(zip(search.others, roster.known(heading_names(search.others, roster)), strict=True))
        is_complete = sum(named.values()) >= len(roster)
        columns = [column for column in search.others if named[column] or (column in columns and not is_complete)]
    else:  # only the headings name these agents
        columns = [column for column in columns if not _is_no_name(column)] or columns
        small = _small(search, columns)
        is_ranks = not search.cells and 2 * len(small) > len(columns)
        columns = small if is_ranks else [own for own in columns if not contents.is_serial(own)] or columns
    if not columns:
        return None
    layout = Layout(kind, search.key, columns)
    kinds = {measured.get(column) for column in columns}
    if len(kinds) == 1 and None not in kinds and not search.own_cells:
        layout.holds = kinds.pop()
    else:
        _interpret(search, layout, bool(grid) and all(headings.asks_for_ranks(questions[own]) for own in grid))
    return layout


def _measured(search: Search, columns: list[Column]) -> dict[Column, str]:
    """For each column headed like "Drama score", whether it holds "ranks" or "scores"."""
    roster = search.partners if search.owners is None else search.owners
    parts = {own: found for own in columns if (found := measure_and_name(own.heading))}
    known = roster.known(name for _, name in parts.values())
    return {
        column: "ranks" if measure.startswith("rank") else "scores"
        for (column, (measure, _)), is_known in zip(parts.items(), known, strict=True)
        if is_known
    }


def _is_no_name(column: Column) -> bool:
    """Seats, a total, an age or a current school. A worker may be called Max, though."""
    patterns = (headings.CAPACITY, headings.LOWER_LIMIT, headings.CODE, headings.TOTAL)
    is_name = re.fullmatch(r"(Max|Min|Cap|Lower|N)( [A-Z]\w+)*", column.heading) and not headings.first_side(
        column.words
    )
    is_label = " " not in column.words and headings.DESCRIPTIVE.fullmatch(column.words)
    is_present = headings.is_no_wish(column.heading) and headings.first_side(column.words)
    return bool(is_label or is_present) or (
        any(pattern.fullmatch(column.words) for pattern in patterns) and not is_name
    )


def _interpret(search: Search, layout: Layout, asks_for_ranks: bool) -> None:
    """Settle whether the cells hold ranks or scores, and what their words stand for."""
    table, columns = search.table, layout.columns
    sample = [cell for column in columns[:200] for cell in column.sample[:20]]
    if any(not is_number(cell) for cell in sample):
        if ticks := grid_words.ticks(table, columns):
            layout.holds, layout.words = "ranks", ticks
            return
        layout.words = grid_words.labelled_numbers(table, columns) or {}
        is_scaled = bool({*map(fold, table.context.scale)} & {*map(fold, sample)})
        if is_scaled or (not layout.words and any(map(headings.ordinal_value, sample))):
            layout.holds = "ranks"
            return
        if not layout.words and 2 * sum(map(search.is_graded, (own for own in columns if own.sample))) <= sum(
            bool(own.sample) for own in columns
        ):
            raise grid_words.unknown_scale(table, columns)
    labelled = grid_words.direction(layout.words)
    layout.holds = search.cells or labelled or ("ranks" if asks_for_ranks else None)
    if search.cells:
        table.context.applied.add(search.cells_option)
    elif labelled:
        return
    elif asks_for_ranks and grid_words.says_something(layout.words):
        search.doubt_direction(columns[0], "1 is read as the best, though the cells' labels may say otherwise")
    elif asks_for_ranks and headings.has_strange_legend(columns[0].heading):
        search.doubt_direction(columns[0], "1 is read as the best, though the question may explain it otherwise")
    if layout.holds is None:
        lists = contents.rows_of(columns) if layout.kind == "matrix" else [column.sample for column in columns[:200]]
        if not _count_from_one([[str(layout.words.get(cell, cell)) for cell in own] for own in lists]):
            raise search.either("a matrix of ranks (low is best)", "of scores (high is best)", search.cells_flags)
        layout.holds = "ranks"
        search.doubt_direction(columns[0], f"each {search.side}'s numbers count from 1, so they are read as ranks")
    elif layout.holds == "ranks" and not (asks_for_ranks or search.own_cells):
        # The flag may have been meant for the workers' matrix alone.
        figures = [float(cell) for column in columns for cell in column.sample if re.fullmatch(r"\d+(\.\d+)?", cell)]
        if any(figure > len(search.partners) or not figure.is_integer() for figure in figures):
            raise search.either("ranks", "scores, unlike the workers' matrix", search.cells_flags)


def _settle_low_ranks(sheet: Sheet, values: NDArray[np.float64]) -> None:
    table, layout, context = sheet.table, sheet.layout, sheet.table.context
    context.applied.add("zero")
    for index in np.flatnonzero((values < 0).any(axis=0)).tolist():
        problem = "{} is not a rank. If the pair is unacceptable, leave the cell empty, or give this to --unlisted."
        table.fault(values[:, index] < 0, layout.columns[index], problem)
    doubt_ranks_below_one(table, layout.columns, values)
    zeros = values == 0
    if zeros.any() and context.zero != "best":
        if not context.zero and zeros.sum(axis=int(layout.kind == "matrix")).max() < 2:
            row, index = np.argwhere(zeros)[0]
            raise MarketError(
                f"{table.place(row, layout.columns[index])}: rank 0 could be the best, or mean not ranked. "
                "Say which with --zero best or --zero unlisted."
            )
        context.notices.append(
            f"{table.label}: {counted(int(zeros.sum()), 'rank')} of 0 read as not ranked; "
            "--zero best reads 0 as the top rank"
        )
        values[zeros] = np.nan


def _refusing_cells(sheet: Sheet, values: NDArray[np.float64]) -> IntArray:
    """A blank, or a word for no answer, leaves a pair out without refusing it."""
    silent = [word for word in (*PADDING, *NOT_RANKED) if word not in map(fold, sheet.table.context.unlisted)]
    found = [ints().reshape(2, 0)]
    for index, column in enumerate(sheet.layout.columns) if sheet.side == "worker" else ():
        if np.count_nonzero(missing := np.isnan(values[:, index])) > column.cells.null_count():
            rows = np.flatnonzero(missing & ~column.cells.str.to_lowercase().is_in(silent).fill_null(True).to_numpy())
            found.append(ints([rows, np.full(len(rows), index)]))
    return np.concatenate(found, axis=1)


def filled_cells(sheet: Sheet, is_open: bool) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """The row, column and order of each acceptable pair; and the rows and columns of cells that refuse one.

    With `is_open`, only the headings name those agents.
    """
    table, layout = sheet.table, sheet.layout
    values = np.empty((table.height, len(layout.columns)))
    for number, column in enumerate(layout.columns):
        values[:, number] = grades(table, column, layout.holds or "ranks", layout.words)
    if layout.holds == "ranks":
        _settle_low_ranks(sheet, values)
    if not (is_open and doubt_odd_columns(table, layout.columns, values, layout.holds, layout.kind == "matrix")):
        most = values.shape[layout.kind == "matrix"] if layout.holds == "ranks" and not layout.words else None
        doubt_odd_values(
            table, layout.columns, values, most and max(most, len(sheet.partners), len(table.context.scale))
        )
    if layout.key is not None and not table.context.scale:
        doubt_odd_rows(table, layout.key, values, layout.holds if layout.kind == "matrix" else None)
    values = cell_order(sheet, layout.columns, values)
    row, index = map(ints, np.nonzero(~np.isnan(values)))
    return row, index, order_keys(values[row, index]), _refusing_cells(sheet, values)


def read(sheet: Sheet) -> Entries:
    partner = column_agents(sheet.table, sheet.layout.columns, sheet.partners.side, sheet.partners)[1]
    row, index, order, refused = filled_cells(sheet, sheet.partners.is_open)
    return Entries(sheet.owner[row], partner[index], order, row, refused=(sheet.owner[refused[0]], partner[refused[1]]))


def in_words(layout: Layout) -> str:
    return f"a matrix of {layout.holds} in {describe(layout.columns)}"
