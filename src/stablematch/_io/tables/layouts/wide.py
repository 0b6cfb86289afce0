"""A row for each agent, and a column for each place in its list."""

from ..table import describe
from .entries import Entries, Sheet, stacked
from .layout import Layout
from .search import Search


def recognise(search: Search) -> Layout | None:
    columns = search.choice_columns
    return Layout("wide", search.key, columns) if columns and search.may_be("wide") else None


def read(sheet: Sheet) -> Entries:
    row, index, partner = stacked(sheet.table, sheet.layout.columns, sheet.partners, ties_in_cells=True)
    return Entries(sheet.owner[row], partner, index, row)


def in_words(layout: Layout) -> str:
    return f"wide layout, choices in {describe(layout.columns)}"
