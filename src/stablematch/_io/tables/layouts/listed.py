"""A whole list in one cell."""

from collections import Counter
from itertools import combinations

from ...._core.doubts import Remedy, use
from ...._core.errors import quote
from .. import cell_lists, contents, headings
from ..table import describe
from .entries import Entries, Sheet
from .layout import Layout
from .long import order_candidates
from .search import Search

_CONVINCING_REPEATS = 12  # of two names in the same order, with never one the other way round


def _follow_one_order(cells: list[str], separator: str) -> bool:
    lists = [
        [name.strip() for name in cell.split(separator)[:50] if name.strip()] for cell in cells if cell[0] not in "([{"
    ]
    lists = [own for own in lists if len(own) > 1]
    pairs = Counter(pair for own in lists for pair in combinations(own, 2))
    return pairs.total() - len(pairs) >= _CONVINCING_REPEATS and not any(pair[::-1] in pairs for pair in pairs)


def recognise(search: Search) -> Layout | None:
    if not search.may_be("list") or (column := search.lone_column) is None:
        return None
    table, partners = search.table, search.partners
    separator, known = cell_lists.best_separator(column.sample, partners)
    is_titled, has_parts = headings.LIST.fullmatch(column.words), False
    if partners.is_open:
        moving = cell_lists.repeated_parts(column.sample)
        has_parts = bool(moving) or 2 * sum(";" in cell for cell in column.sample) > len(column.sample)
        separator = moving if moving and not is_titled and separator != ";" else separator
        if has_parts and separator not in ";\n|>" and not (is_titled and separator == ","):
            example = max(column.sample, key=len)
            table.context.doubt(
                "guess",
                table.at(column),
                f"cells such as {quote(example)} are read as lists, with {quote(separator)} between the names",
                use("If each is one name", "--layout", "long"),
                otherwise="If that is right",
            )
    several = search.share([column]) < known or (partners.is_open and (is_titled or has_parts))
    # On a form, a row with a time of its own is a second answer; rows that share one are a single answer.
    times = table.find(headings.TIMESTAMP)
    is_one_answer = times and search.has_many_rows and not contents.varies_within(search.key, times[0])
    is_single = is_titled or (times and not is_one_answer)
    if search.forced or several or (is_single and not order_candidates(search, column)):
        if "<" in separator:
            cause = f"in cells such as {quote(max(column.sample, key=len))}, the first name is read as the best"
            remedy = Remedy("If it is the worst, turn the lists round")
            table.context.doubt("guess", table.at(column), cause, remedy, otherwise="If that is right")
        if search.role == "workers" and not search.forced and _follow_one_order(column.sample, separator):
            cause = "all these lists follow one order, as ticked boxes do, and that order is read as a ranking"
            remedy = Remedy("If the names in a cell are equally good, put brackets round them")
            table.context.doubt("guess", table.at(column), cause, remedy, use("If it is one", "--layout", "list"))
        return Layout("list", search.key, [column], separator=separator)
    return None


def read(sheet: Sheet) -> Entries:
    (column,), partners = sheet.layout.columns, sheet.partners
    row, order, names = cell_lists.split(column.cells, sheet.layout.separator or ";", partners)
    partner = partners.resolve(names, lambda entry: sheet.table.place(int(row[entry]), column))
    return Entries(sheet.owner[row], partner, order, row)


def in_words(layout: Layout) -> str:
    return f"a list in each cell of {describe(layout.columns)}"
