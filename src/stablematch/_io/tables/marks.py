"""Cells that are not what they seem: hidden, merged, in error, or never calculated."""

import numpy as np

from ..._core.doubts import Remedy, use
from ..._core.errors import counted, quote
from .cells import ERROR, is_number
from .grid import Mark
from .table import Column, Table

_SIDES = ("worker", "firm", "supervisor")


def _rows(table: Table, mark: Mark) -> slice:
    start, end = np.searchsorted(table.row_numbers, [mark.top + 1, mark.bottom + 2]).tolist()
    return slice(start, end)


def spread_merges(table: Table) -> None:
    """A number merged across columns belongs to each. Text is left alone, as it is more often a note."""
    by_index = {column.index: column for column in table.columns}
    changes: dict[Column, dict[int, str]] = {}
    for mark in table.marks:
        if mark.kind == "merged" and mark.right > mark.left and (source := by_index.get(mark.left)):
            rows = _rows(table, mark)
            if rows.start < rows.stop and is_number(cell := source.cells[rows.start] or ""):
                for column in table.columns:
                    if mark.left < column.index <= mark.right:
                        changes.setdefault(column, {}).update(dict.fromkeys(range(rows.start, rows.stop), cell))
    for column, cells in changes.items():
        column.set_cells(column.cells.clone().scatter(sorted(cells), [cells[row] for row in sorted(cells)]))


def _doubt_hidden(table: Table, used: list[Column]) -> None:
    hidden = np.zeros(table.height, np.bool_)
    for mark in table.marks:
        if mark.kind == "hidden rows":
            hidden[_rows(table, mark)] = True
    if hidden.any():
        cause = f"{counted(int(hidden.sum()), 'row is', 'rows are')} hidden or filtered out, and read like the rest"
        place, remedy = table.at(None, int(hidden.argmax())), Remedy("Delete those that should not count")
        table.context.doubt("hidden", place, cause, remedy, otherwise="If they all should")
    spans = [mark for mark in table.marks if mark.kind == "hidden columns"]
    for column in [column for column in used if any(mark.left <= column.index <= mark.right for mark in spans)][:5]:
        remedy = use("If it should not count", "--ignore", table.ref(column))
        table.context.doubt(
            "hidden",
            table.at(column),
            "this column is hidden, and read like the rest",
            remedy,
            otherwise="If it should",
        )


def _is_shared_number(table: Table, column: Column, mark: Mark, rows: slice) -> bool:
    """Whether one number now stands for several agents, or for several partners."""
    key = next(filter(None, map(table.having, _SIDES)), [column])[0]
    if column is key or "supervisor-capacity" in column.roles or not is_number(column.cells[rows.start] or ""):
        return False
    return mark.right > mark.left or key.cells[rows].n_unique() > 1


_TROUBLES = {
    "merged": (
        "merged",
        "{} is in merged cells, and counts in full for each of them",
        "Unmerge them, and give each its own",
    ),
    "uncalculated": (
        "errors",
        "this formula has never been calculated",
        "Open the workbook in a spreadsheet program, and save it",
    ),
    "rounded": (
        "errors",
        "{} is longer than the 15 digits that a sheet keeps of a number",
        "Enter such numbers as text",
    ),
}


def doubt_marks(table: Table) -> None:
    """Only the cells of columns that are used can change the result."""
    used = table.in_use
    _doubt_hidden(table, used)
    by_index, told = {column.index: column for column in used}, set()
    for mark in table.marks:
        column, rows = by_index.get(mark.left), _rows(table, mark)
        if mark.kind not in _TROUBLES or column is None or rows.start == rows.stop or (mark.kind, column) in told:
            continue
        if mark.kind != "merged" or _is_shared_number(table, column, mark, rows):
            told.add((mark.kind, column))
            kind, cause, remedy = _TROUBLES[mark.kind]
            cause = cause.replace("{}", quote(column.cells[rows.start] or ""))
            table.context.doubt(
                kind, table.at(column, rows.start), cause, Remedy(remedy), otherwise="If it is right as it is"
            )
    for column in used if table.may_hold_errors else ():
        errors = column.cells.str.contains(ERROR) & ~column.cells.is_in(table.context.unlisted)
        for row in errors.arg_true().head(1):
            cells = counted(int(errors.sum()), "cell holds", "cells hold")
            cause = f"{cells} an error such as {column.cells[row]}, where a value may be lost"
            table.context.doubt(
                "errors",
                table.at(column, row),
                cause,
                Remedy("Mend the formula"),
                otherwise="If it stands for an empty cell",
            )
