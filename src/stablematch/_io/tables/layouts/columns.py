"""Each agent's list under its name."""

from .. import contents, headings
from ..reading import IGNORED
from ..table import Column, describe
from .entries import Entries, Sheet, stacked
from .layout import Layout
from .search import Search


def _is_row_count(search: Search, column: Column) -> bool:
    is_titled = headings.OWN_RANK.fullmatch(column.words) or not any(own.is_numeric for own in search.table.free[1:])
    if not is_titled or column.cells.tail(1).to_list() not in ([], [str(search.table.height)]):
        return False
    return column.cells.to_list() == [str(number) for number in range(1, search.table.height + 1)]


def recognise(search: Search) -> Layout | None:
    if search.given_key:
        return None
    columns = search.table.free
    if (
        search.owners is not None
        and columns
        and _is_row_count(search, columns[0])
        and search.named(columns[1:], search.owners) == 1
        and search.share(columns[1:]) >= 0.5
    ):
        columns.pop(0).give(IGNORED)
    if search.forced == "columns":
        return Layout("columns", None, columns)
    if search.forced or not columns or not all(column.heading for column in columns):
        return None
    if any(search.table.is_about(column, search.side) for column in columns):
        return None
    if search.partners.is_open and not search.table.has_known_headings and len(columns) > 2:
        # No column is left to name the rows, and each is a list of different things.
        is_lists = contents.sharing_values(columns) == columns and not any(
            own.is_numeric and min(contents.figures(own), default=100) < 100 for own in columns
        )
        return (
            Layout("columns", None, columns)
            if is_lists and all(len(set(own.sample)) == len(own.sample) for own in columns)
            else None
        )
    headed_by_owners = search.named(columns[:1], search.owners) == 1 and search.named(columns, search.owners) >= 0.5
    if (
        not (headed_by_owners or (search.owners is None and not search.table.has_known_headings))
        or search.share(columns[:1] if columns[0].sample else columns) < 0.5
    ):
        return None
    if search.owners is None and any(column.sample and search.share([column]) < 0.3 for column in columns):
        return None  # then that column may name the rows
    if search.owners is None and search.cells and search.named(columns[1:], search.partners) >= 0.5:
        return None
    if (
        search.owners is None
        and len(columns) > 1
        and not all(len(set(own.sample)) >= 0.6 * len(own.sample) for own in columns)
    ):
        return None
    names = columns[0].cells
    if (
        search.named(columns[1:], search.partners) == 1
        and not names.null_count()
        and columns[0].heading not in names
        and names.n_unique() == len(names)
    ):
        raise search.either(
            "a column for each agent", "a row for each without headings", f"{search.flag}columns or {search.flag}wide"
        )
    return Layout("columns", None, columns)


def read(sheet: Sheet) -> Entries:
    row, index, partner = stacked(sheet.table, sheet.layout.columns, sheet.partners)
    return Entries(sheet.owner[index], partner, row, row)


def in_words(layout: Layout) -> str:
    return f"a column for each ({describe(layout.columns)})"
