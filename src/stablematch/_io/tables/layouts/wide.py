"""A row for each agent, and a column for each place in its list."""

from ...._core.doubts import Remedy, use
from ...._core.errors import quote
from .. import contents, headings
from ..rosters import fold
from ..table import Column, describe
from .entries import Entries, Sheet, stacked
from .layout import Layout
from .search import Search

_LONGEST_SCALE = 12


def _could_be_matrix(search: Search, columns: list[Column], cells: set[str]) -> bool:
    """Under "Project 1", "Project 2" and so on, a 2 may be the second project, or a second place."""
    if search.partners.is_open and cells <= {fold(own.heading) for own in columns}:
        return True
    stems, numbers = zip(*(headings.numbered(own.heading) or ("choice", 0) for own in columns), strict=True)
    is_about_places = any(headings.CHOICE_WORD.search(stem) and not headings.first_side(stem) for stem in stems)
    names = set(map(str, numbers))
    return not is_about_places and len(columns) >= max(2, len(search.partners)) and cells <= names


def recognise(search: Search) -> Layout | None:
    if not search.may_be("wide") or (search.table.chosen("choice") and not search.choice_columns):
        return None
    columns = search.choice_columns
    titled = [column for column in search.titled if column in search.fitting or search.partners.is_open]
    if not columns and len(titled) != 1 and not search.table.chosen(search.partners.side):
        columns = search.choices.by_contents()
        has_lists = any(search.holds_lists(column) and column not in columns for column in search.fitting if columns)
        if has_lists or search.has_many_rows or (search.needs_heading and not search.covers_partners(columns)):
            return None
    if not columns:
        return None
    search.choices.tell(columns)
    cells = {fold(cell) for column in columns for cell in column.sample}
    if not search.forced and not search.table.chosen("choice") and cells and _could_be_matrix(search, columns, cells):
        search.table.context.doubt(
            "guess",
            search.table.at(columns[0]),
            f"the headings are read as places in a list, though they might be the {search.partners.side}s",
            use("If that is right", "--layout", "wide"),
            use("If the cells are ranks", "--layout", "matrix", "--cells", "ranks")
            if search.partners.is_open or search.named(columns, search.partners)
            else Remedy("If the cells are ranks, head each column with its number alone"),
        )
    return Layout("wide", search.key, columns)


def read(sheet: Sheet) -> Entries:
    table, columns = sheet.table, sheet.layout.columns
    rows = contents.rows_of(columns) if sheet.partners.is_open else []
    words = (
        contents.vocabulary(columns) if any(len(own) > 2 for own in rows) and not contents.never_repeat(rows) else []
    )
    if 0 < len(words) <= _LONGEST_SCALE:
        table.context.doubt(
            "names",
            table.at(columns[0]),
            f"rows repeat cells such as {', '.join(map(quote, words[:5]))}, "
            f"which are read as the names of {sheet.partners.side}s",
            Remedy("If they are ratings, use --layout matrix, and give their words to --scale, best first"),
            otherwise="If they are names",
        )
    row, index, partner = stacked(table, columns, sheet.partners)
    return Entries(sheet.owner[row], partner, index, row)


def in_words(layout: Layout) -> str:
    return f"wide layout, choices in {describe(layout.columns)}"
