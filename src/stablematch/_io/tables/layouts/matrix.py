"""A row for each agent and a column for each partner, with ranks or scores in the cells."""

import re

import numpy as np
from numpy.typing import NDArray

from ...._core.errors import MarketError, counted
from ...._core.listings import ints
from ...._engine.instance import IntArray
from .. import headings
from ..table import Column, Table, describe
from ..values import numbers, order_keys
from .entries import Entries, Sheet, cell_order, column_agents
from .layout import Layout, heading_names
from .search import Search


def _question(column: Column) -> str:
    return (headings.bracketed(column.heading) or [""])[0]


def recognise(search: Search) -> Layout | None:
    """Either way round: the two are weighed against each other."""
    wide = search.choice_columns
    if search.table.chosen("choice"):
        return None
    numeric = [column for column in search.others if column.is_numeric and column.heading]
    grid = [column for column in numeric if headings.bracketed(column.heading)]
    if len({_question(column) for column in grid}) > 1:
        grid = [column for column in grid if headings.asks_for_ranks(_question(column))] or grid
    attributes = (headings.MASTER_RANK, headings.SCORE, headings.UNCLEAR_ORDER)
    columns = grid or [
        column for column in numeric if not any(pattern.fullmatch(column.words) for pattern in attributes)
    ]
    if not columns or search.forced not in (None, "matrix", "transposed"):
        return None
    if search.partners.is_open:
        straight = float(
            bool(grid and not wide)
            or (bool(search.cells) and not any(headings.is_known(column.heading) for column in columns))
        )
    else:
        straight = search.named(columns, search.partners) * (
            1 if search.owners is None else search.share([search.key], search.owners)
        )
    turned = search.share([search.key]) * (
        search.named(columns, search.owners)
        if search.owners is not None
        else (not straight and not wide and bool(search.cells))
        or search.table.corner_side(search.key) == search.partners.side
    )
    if search.forced is None and max(straight, turned) < 0.4:
        return None
    if search.forced is None and wide and not search.cells and search.share(wide) >= 0.9:
        if len(columns) < len(search.partners):
            return None
        raise search.either("a matrix", "numbered choices", f"--cells ranks, --cells scores or {search.flag}wide")
    kind = search.forced or ("matrix" if straight > turned else "transposed")
    if search.forced is None and straight == turned:
        corner = search.table.corner_side(search.key)
        if corner not in (search.side, search.partners.side):
            raise search.either(
                f"a row for each {search.side}", "a column for each", f"{search.flag}matrix or {search.flag}transposed"
            )
        kind = "matrix" if corner == search.side else "transposed"
    roster = search.partners if kind == "matrix" else search.owners
    questions = {_question(column) for column in grid}
    if grid:
        columns = [
            column for column in search.others if headings.bracketed(column.heading) and _question(column) in questions
        ]
    elif roster is not None:  # an agent's column belongs to the matrix, however badly it is filled in
        named = roster.known(heading_names(search.others, roster))
        columns = [
            column for column, is_named in zip(search.others, named, strict=True) if is_named or column in columns
        ]
    worded = any(headings.ordinal_value(cell) for column in columns for cell in column.sample[:20])
    asked = bool(grid) and all(headings.asks_for_ranks(_question(column)) for column in grid)
    holds = "ranks" if worded else search.cells or ("ranks" if asked else None)
    if holds is None:
        raise search.either("a matrix of ranks (low is best)", "of scores (high is best)", search.cells_flags)
    if holds == "ranks" and not (worded or asked or search.own_cells):
        # The flag may have been meant for the workers' matrix alone.
        figures = [float(cell) for column in columns for cell in column.sample if re.fullmatch(r"\d+(\.\d+)?", cell)]
        if any(figure > len(search.partners) or not figure.is_integer() for figure in figures):
            raise search.either("ranks", "scores, unlike the workers' matrix", search.cells_flags)
    return Layout(kind, search.key, columns, holds=holds)


def _matrix_values(table: Table, layout: Layout) -> NDArray[np.float64]:
    values = np.stack([numbers(table, column, layout.holds == "ranks") for column in layout.columns], axis=1)
    if layout.holds == "ranks":
        for index in np.flatnonzero((values < 0).any(axis=0)):
            table.fault(
                values[:, index] < 0,
                layout.columns[index],
                "{} is not a rank. Leave the cell empty if the pair is unacceptable.",
            )
        zeros = values == 0
        if zeros.any() and table.reading.zero != "best":
            if not table.reading.zero and zeros.sum(axis=int(layout.kind == "matrix")).max() < 2:
                row, index = np.argwhere(zeros)[0]
                raise MarketError(
                    f"{table.place(row, layout.columns[index])}: rank 0 could be the best, or mean not ranked. "
                    "Say which with --zero best or --zero unlisted."
                )
            table.reading.notices.append(
                f"{table.label}: {counted(int(zeros.sum()), 'rank')} of 0 read as not ranked; "
                "--zero best reads 0 as the top rank"
            )
            values[zeros] = np.nan
    return values


def filled_cells(sheet: Sheet) -> tuple[IntArray, IntArray, IntArray]:
    """The row, the column and the order of each acceptable pair."""
    values = cell_order(
        sheet.table, _matrix_values(sheet.table, sheet.layout), sheet.layout.holds, sheet.side == "worker"
    )
    row, index = map(ints, np.nonzero(~np.isnan(values)))
    return row, index, order_keys(values[row, index])


def read(sheet: Sheet) -> Entries:
    partner = column_agents(sheet.table, sheet.layout.columns, sheet.partners.side, sheet.partners)[1]
    row, index, order = filled_cells(sheet)
    return Entries(sheet.owner[row], partner[index], order, row)


def in_words(layout: Layout) -> str:
    return f"a matrix of {layout.holds} in {describe(layout.columns)}"
