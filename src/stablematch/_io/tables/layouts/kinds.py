"""The table of layouts."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ...._core.errors import MarketError, quote
from ..reading import TableReading, role_parts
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
    needs: tuple[str, ...] = ("key",)  # of "key", "one" column of choices and "cells"; and "order" if it may have one
    is_headed_by_names: bool = False


# In the order in which they are tried.
KINDS = {
    "columns": Kind(columns.recognise, columns.read, columns.in_words, "column", (), True),
    "matrix": Kind(matrix.recognise, matrix.read, matrix.in_words, "row", ("key", "cells"), True),
    "transposed": Kind(matrix.recognise, transposed.read, transposed.in_words, "column", ("key", "cells"), True),
    "wide": Kind(wide.recognise, wide.read, wide.in_words),
    "list": Kind(listed.recognise, listed.read, listed.in_words, "row", ("key", "one")),
    "long": Kind(long.recognise, long.read, long.in_words, "rows", ("key", "one", "order")),
}
MERIT = "merit"  # priorities that are one order for all firms, and so no lists
LAYOUTS = (*KINDS, MERIT)


def recognise(search: Search) -> Layout:
    found = next(filter(None, (kind.recognise(search) for kind in KINDS.values())), None) or Layout("none", search.key)
    if search.forced and found.kind != search.forced:
        raise MarketError(
            f"{search.table.label}: no columns fit the {search.forced} layout. "
            "Name them with --column choice=HEADING, or leave out --layout."
        )
    if found.key is not None:
        found.key.give(search.partners.side if has_columns(found.kind) else search.side)
    if found.order is not None:
        found.order.give("rank")
    places: Counter[str] = Counter()  # each period counts its own
    for column in found.columns:
        places[period := dict(map(role_parts, column.roles)).get("period", "")] += 1
        number = places[period]
        column.give(f"choice {number}" if found.kind == "wide" else "choice")
    return found


def has_columns(kind: str) -> bool:
    """Whether each agent who ranks has a column."""
    return kind in KINDS and KINDS[kind].owners == "column"


def layout_of(table: Table, reading: TableReading, side: str, partner_side: str) -> Layout:
    """From the roles of the table's columns, which must be those that the layout needs."""
    kind, key_side = reading.layout, partner_side if has_columns(reading.layout) else side
    layout = Layout(
        kind,
        table.key(key_side),
        table.having("choice"),
        table.one("rank"),
        reading.cells,
        reading.separator,
        reading.words,
    )
    needs = KINDS[kind].needs if kind in KINDS else ("key",)
    problems = {
        f"a column with the role {quote(key_side)}": "key" in needs and layout.key is None,
        'a column with the role "choice"': kind in KINDS and not layout.columns,
        'just one column with the role "choice"': "one" in needs and len(layout.columns) > 1,
        '"cells" to be "ranks" or "scores"': ("cells" in needs or layout.order is not None) and not layout.holds,
        'no column with the role "rank"': layout.order is not None and "order" not in needs,
        'no column with the role "choice"': kind not in KINDS and bool(layout.columns),
    }
    for needed in filter(problems.__getitem__, problems):
        raise MarketError(f"{table.label}: the layout {quote(kind)} needs {needed}. Correct the reading, or the flags.")
    return layout


def in_words(layout: Layout) -> str:
    return KINDS[layout.kind].describe(layout) if layout.kind in KINDS else "no lists"


def no_layout(table: Table, hint: str = "") -> MarketError:
    return MarketError(
        f"{table.label}: no preferences were found among the columns {describe(table.columns)}. "
        "Check that the names in them match "
        'the other tables; use headings such as "1st choice"; '
        f"or give --column choice=HEADING, or --layout {'|'.join(KINDS)}.{hint}"
    )
