"""A whole list in one cell."""

from .. import cell_lists, headings
from ..cell_lists import best_separator
from ..table import describe
from .entries import Entries, Sheet
from .layout import Layout
from .long import order_column
from .search import Search


def recognise(search: Search) -> Layout | None:
    if (column := search.lone_column) is None:
        return None
    several = search.share([column]) < best_separator(column.sample, search.partners)[1] or (
        search.partners.is_open and headings.LIST.fullmatch(column.words)
    )
    if search.forced == "list" or (several and search.may_be("list")):
        return Layout("list", search.key, [column])
    is_single = headings.LIST.fullmatch(column.words) or search.table.find(headings.TIMESTAMP)
    if order_column(search, column)[0] is None and is_single and search.forced != "long":
        return Layout("list", search.key, [column])
    return None


def read(sheet: Sheet) -> Entries:
    (column,), partners = sheet.layout.columns, sheet.partners
    row, order, names = cell_lists.split(column.cells, best_separator(column.sample, partners)[0], partners)
    partner = partners.resolve(names, lambda entry: sheet.table.place(int(row[entry]), column))
    return Entries(sheet.owner[row], partner, order, row)


def in_words(layout: Layout) -> str:
    return f"a list in each cell of {describe(layout.columns)}"
