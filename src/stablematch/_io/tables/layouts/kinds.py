"""The table of layouts."""

from collections.abc import Callable
from typing import NamedTuple

from ...._core.errors import MarketError
from ..table import Table, describe
from . import columns, listed, long, matrix, transposed, wide
from .entries import Entries, Sheet
from .layout import Layout
from .search import Search


class Kind(NamedTuple):
    recognise: Callable[[Search], Layout | None]
    read: Callable[[Sheet], Entries]
    describe: Callable[[Layout], str]
    owners: str = "row"  # what each agent who ranks has: a "row", several "rows", or a "column"


# In the order in which they are tried.
KINDS = {
    "columns": Kind(columns.recognise, columns.read, columns.in_words, "column"),
    "matrix": Kind(matrix.recognise, matrix.read, matrix.in_words),
    "transposed": Kind(matrix.recognise, transposed.read, transposed.in_words, "column"),
    "wide": Kind(wide.recognise, wide.read, wide.in_words),
    "list": Kind(listed.recognise, listed.read, listed.in_words),
    "long": Kind(long.recognise, long.read, long.in_words, "rows"),
}


def recognise(search: Search) -> Layout:
    found = next(filter(None, (kind.recognise(search) for kind in KINDS.values())), None) or Layout("none", search.key)
    if search.forced and found.kind != search.forced:
        raise MarketError(
            f"{search.table.label}: no columns fit the {search.forced} layout. "
            "Name them with --column choice=HEADING, or leave out --layout."
        )
    for column in filter(None, [found.key, found.order, *found.columns]):
        column.used = True
    return found


def in_words(layout: Layout) -> str:
    return KINDS[layout.kind].describe(layout) if layout.kind in KINDS else "no lists"


def no_layout(table: Table, hint: str = "") -> MarketError:
    return MarketError(
        f"{table.label}: no preferences were found among the columns {describe(table.columns)}. "
        "Check that the names in them match "
        'the other tables; use headings such as "1st choice"; '
        f"or give --column choice=HEADING, or --layout {'|'.join(KINDS)}.{hint}"
    )
