"""A row for each choice."""

import numpy as np
import polars as pl

from ...._core.errors import MarketError, counted, quote
from ...._core.listings import Listings, ints
from ...._engine.instance import IntArray
from .. import headings
from ..agents import Defined
from ..table import Column, Table, describe
from ..values import numbers, order_keys
from .entries import Entries, Sheet, cell_order, in_order
from .layout import Layout
from .search import Search


def recognise(search: Search) -> Layout | None:
    column = search.lone_column
    return None if column is None else Layout("long", search.key, [column], *order_column(search, column))


def order_column(search: Search, choices: Column) -> tuple[Column | None, str | None]:
    table = search.table
    numeric = [column for column in search.others if column is not choices and column.sample and column.is_numeric]
    for column in search.others:
        if column is not choices and not column.is_numeric and headings.OWN_RANK.fullmatch(column.words):
            raise MarketError(
                f"{table.label}: column {column} seems to order the choices, but holds {quote(column.sample[0])}. "
                f"Write ranks there, from 1; or use --ignore {column} to go by the order of the rows."
            )
    head = search.key.cells.head(100_000)
    if not table.chosen("rank") and head.n_unique() == len(head) and search.role == "workers" and not search.forced:
        # With one choice each, only a column of ones can be the rank of that choice.
        numeric = [column for column in numeric if set(column.sample) <= {"1", "1.0"}]
    ranks = [column for column in numeric if headings.OWN_RANK.fullmatch(column.words)]
    if len(ranks) > 1:
        ranks = [column for column in ranks if not headings.UNCLEAR_ORDER.fullmatch(column.words)] or ranks
    scores = [column for column in numeric if headings.SCORE.fullmatch(column.words)]
    found = table.chosen("rank") or ranks or scores or numeric
    if not found:
        return None, None
    if len(found) > 1:
        raise MarketError(
            f"{table.label}: the order of the choices could be in {describe(found)}. "
            "Say which with --column rank=HEADING."
        )
    holds = (
        "ranks"
        if found[0] in ranks
        else "scores"
        if found[0] in scores
        else search.own_cells or ("ranks" if table.chosen("rank") else None)
    )
    if holds is None:
        raise search.either(
            f"ranks in column {found[0]}",
            "scores",
            f"{search.cells_flags}; or leave it out with --ignore {found[0]}",
        )
    return found[0], holds


def _require_one_person(table: Table, key: Column, defined: Defined, order: IntArray) -> None:
    """Two spellings that each have the same rank may well be two people."""
    frame = pl.DataFrame({"owner": defined.owner, "order": order, "spelling": defined.spelling})
    clash = frame.select(pl.col("spelling") != pl.col("spelling").first().over("owner", "order")).to_series().to_numpy()
    table.fault(
        clash,
        key,
        "{} and another spelling of it each have this rank. If they are two agents, use --exact-names; "
        "if one, spell it one way.",
    )


def _superseded(
    table: Table, key: Column, side: str, listings: Listings, kept: IntArray | slice, order: IntArray
) -> IntArray:
    """The rows of answers that do not count. A second answer, which would pass for ties, starts the ranks again."""
    tied = (listings.rank[1:] == listings.rank[:-1]) & (listings.owner[1:] == listings.owner[:-1])
    tied &= listings.partner[1:] != listings.partner[:-1]
    if not tied.any() or any(headings.TERMS.fullmatch(column.words) for column in table.columns):
        return ints()
    rows = np.arange(table.height, dtype=np.int32)[kept]
    frame = pl.DataFrame({"owner": listings.owner, "partner": listings.partner, "order": order[rows], "row": rows})
    frame = frame.filter(pl.col("owner").is_in(pl.Series(np.unique(listings.owner[1:][tied])).implode())).sort("row")
    own, times = pl.col("order"), table.find(headings.TIMESTAMP)
    if times:
        frame = frame.with_columns(time=times[0].cells.gather(frame["row"]))
        starts, is_repeat = pl.col("time").is_first_distinct(), own.n_unique() < pl.struct("order", "time").n_unique()
    else:
        starts, is_repeat = (
            (own.diff() < 0).fill_null(True),
            pl.col("partner").n_unique() < pl.struct("partner", "order").n_unique(),
        )
    frame = frame.with_columns(
        answer=(starts & (own == own.min()) | (pl.int_range(pl.len()) == 0)).cum_sum().over("owner")
    )
    frame = frame.filter((is_repeat & (pl.col("answer").max() > 1)).over("owner"))
    seconds = ints(frame.filter(pl.col("answer") == 2).unique("owner", keep="first", maintain_order=True)["row"])
    choice = table.reading.duplicates
    if choice is None:
        table.fault(
            seconds,
            key,
            "{} starts a second answer here. To count one only, use --duplicates first or --duplicates last.",
        )
        return ints()
    if len(seconds):
        table.reading.notices.append(
            f"{table.label}: {counted(len(seconds), side)} answered again; the {choice} answer counts"
        )
    return ints(
        frame.filter(pl.col("answer") != (1 if choice == "first" else pl.col("answer").max().over("owner")))["row"]
    )


def read(sheet: Sheet) -> Entries:
    table, layout, key, (column,) = sheet.table, sheet.layout, sheet.layout.key, sheet.layout.columns
    assert key is not None
    order = np.arange(table.height, dtype=np.int32)
    partner = sheet.partners.resolve(column.cells, lambda entry: table.place(entry, column))
    if layout.order is not None:
        values = numbers(table, layout.order, layout.holds == "ranks")
        if layout.holds == "ranks":
            table.fault(
                np.isnan(values) & (partner >= 0), layout.order, "the rank is missing. Fill it in, or delete the row."
            )
        values = cell_order(table, values, layout.holds, sheet.side == "worker")
        partner[np.isnan(values)] = -1
        order = order_keys(values)
        if sheet.defined is not None and sheet.defined.spelling is not None:
            _require_one_person(table, key, sheet.defined, order)
        partner[_superseded(table, key, sheet.side, *in_order(sheet.owner, partner, order), order)] = -1
    for spent in filter(None, [key, column, layout.order]):  # the bulk of a national market, and not needed again
        spent.cells = spent.cells.clear()
    return Entries(sheet.owner, partner, order, None)


def in_words(layout: Layout) -> str:
    return f"long layout, choices in {describe(layout.columns)}, " + (
        f"{layout.holds} in {layout.order}" if layout.order else "in row order"
    )
