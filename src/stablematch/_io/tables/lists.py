"""Read the preference lists out of a table whose layout is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._core.errors import MarketError, counted, quote
from ..._core.listings import Listings, ints
from ..._engine import ingest
from ..._engine.instance import IntArray, Mask
from . import cell_lists, headings
from .agents import Defined, define, drop_padding_rows, one_row_each
from .layouts import Layout, heading_names
from .rosters import Roster
from .table import Column, Table
from .values import numbers, order_keys


@dataclass
class Lists:
    table: Table
    layout: Layout
    owners: Roster
    row_owner: IntArray | None  # None if the agents are columns
    present: Mask  # by owner: it has a place in this table
    listings: Listings
    rows: IntArray | slice  # the table row of each listing


def row_owners(table: Table, key: Column, side: str, owners: Roster | None, many_rows: bool) -> Defined:
    if owners is None:
        return define(table, key, side, many_rows)
    drop_padding_rows(table, key)
    owner = owners.resolve(key.cells, lambda row: table.place(row, key))
    if not many_rows and one_row_each(table, key, side, owner):
        owner = np.maximum(owners.find(key.cells), -1)
    return Defined(owners, owner, None)


def column_agents(table: Table, columns: list[Column], side: str, roster: Roster | None) -> tuple[Roster, IntArray]:
    """The agents that head the columns."""
    if roster is None:
        roster = Roster(side, pl.Series([], dtype=pl.String), table.reading, is_open=True)
        agents = column_agents(table, columns, side, roster)[1]
        roster.is_open = False
        return roster, agents
    names = pl.Series(heading_names(columns, roster), dtype=pl.String)
    agents = roster.resolve(
        names, lambda index: table.heading_place(columns[index]), " (--ignore leaves a column out.)"
    )
    for index in np.flatnonzero(~pl.Series(agents).is_first_distinct().to_numpy() & (agents >= 0)):
        table.reading.fault(
            [
                f"{table.heading_place(columns[index])}: {side} {quote(names[int(index)])} has two columns. "
                "Leave one out with --ignore; if their names differ in case, use --exact-names."
            ]
        )
    return roster, agents


def _stacked(
    table: Table, columns: list[Column], partners: Roster, ties_in_cells: bool
) -> tuple[IntArray, IntArray, IntArray]:
    """Row, column and partner for each name in the columns, row by row."""
    height, width = table.height, len(columns)
    cells = pl.concat([column.cells.rename("") for column in columns])
    origin = None
    if ties_in_cells and not partners.is_open:
        distinct = (
            cells.filter(cells.str.contains("[;|]")).unique()
            if any(";" in cell or "|" in cell for column in columns for cell in column.sample)
            else cells.clear()
        )
        if len(distinct) and (partners.find(distinct) < 0).any():
            origin, _, cells = cell_lists.split(cells, ";" if distinct.str.contains(";").any() else "|", partners)

    def place(index: int) -> str:
        column, row = divmod(index if origin is None else int(origin[index]), height)
        return table.place(row, columns[column])

    partner = partners.resolve(cells, place)
    if origin is not None:
        return origin % height, origin // height, partner
    row = np.repeat(np.arange(height, dtype=np.int32), width)
    return row, np.tile(np.arange(width, dtype=np.int32), height), partner.reshape(width, height).T.reshape(-1)


def _cell_order(table: Table, values: NDArray[np.float64], holds: str | None, is_worker: bool) -> NDArray[np.float64]:
    """Low first, and NaN for the unacceptable."""
    if holds != "scores":
        return values
    least = table.reading.min_score if is_worker else None
    return -values if least is None else np.where(values < least, np.nan, -values)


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


def read_lists(
    table: Table, layout: Layout, side: str, owners: Roster | None, partners: Roster, defined: Defined | None = None
) -> Lists:
    """`defined` is given if the table's rows have been read as agents already."""
    kind, columns, key = layout.kind, layout.columns, layout.key
    row_owner = None
    if key is not None and kind != "transposed":
        defined = defined or row_owners(table, key, side, owners, many_rows=kind == "long")
        owners, row_owner, mentioned = defined.roster, defined.owner, defined.owner
    else:
        owners, mentioned = column_agents(table, columns, side, owners)

    order: NDArray[Any]
    row = index = partner = order = ints()
    if kind in ("wide", "columns"):
        row, index, partner = _stacked(table, columns, partners, ties_in_cells=True)
        order = index if kind == "wide" else row
    elif kind == "list":
        row, order, names = cell_lists.split(
            columns[0].cells, cell_lists.best_separator(columns[0].sample, partners)[0], partners
        )
        partner = partners.resolve(names, lambda entry: table.place(int(row[entry]), columns[0]))
    elif kind == "long":
        order = row = np.arange(table.height, dtype=np.int32)
        partner = partners.resolve(columns[0].cells, lambda entry: table.place(entry, columns[0]))
        if layout.order is not None:
            values = numbers(table, layout.order, layout.holds == "ranks")
            if layout.holds == "ranks":
                table.fault(
                    np.isnan(values) & (partner >= 0),
                    layout.order,
                    "the rank is missing. Fill it in, or delete the row.",
                )
            values = _cell_order(table, values, layout.holds, side == "worker")
            partner[np.isnan(values)] = -1
            order = order_keys(values)
            if defined is not None and defined.spelling is not None and key is not None:
                _require_one_person(table, key, defined, order)
    elif kind != "none" and key is not None:
        if kind == "matrix":
            others = column_agents(table, columns, partners.side, partners)[1]
        else:
            others = row_owners(table, key, partners.side, partners, many_rows=False).owner
        values = _cell_order(table, _matrix_values(table, layout), layout.holds, side == "worker")
        row, index = map(ints, np.nonzero(~np.isnan(values)))
        partner, order = others[index if kind == "matrix" else row], order_keys(values[row, index])

    owner = mentioned[index] if row_owner is None else row_owner if kind == "long" else row_owner[row]
    listings, kept = _in_order(owner, partner, order)
    if kind == "long" and key is not None and layout.order is not None:
        superseded = _superseded(table, key, side, listings, kept, order)
        if len(superseded):
            partner[superseded] = -1
            listings, kept = _in_order(owner, partner, order)
    if kind == "long":  # these are the bulk of a national market, and are not needed again
        for column in filter(None, [key, *columns, layout.order]):
            column.cells = column.cells.clear()
    present = np.zeros(len(owners) + 1, np.bool_)
    present[mentioned] = kind != "none"
    return Lists(table, layout, owners, row_owner, present[:-1], listings, kept if kind == "long" else row[kept])


def _in_order(owner: IntArray, partner: IntArray, order: IntArray) -> tuple[Listings, IntArray | slice]:
    """Listings by owner and best first, with ties as written; and where each came from."""
    kept: IntArray | slice = slice(None)
    if len(owner) and min(owner.min(), partner.min()) < 0:
        kept = ints(np.flatnonzero((owner >= 0) & (partner >= 0)))
        owner, partner, order = owner[kept], partner[kept], order[kept]
    rank = ingest.positions_if_sorted(ints(owner), ints(order))
    if rank is None:
        by_list = ints(
            pl.Series(owner.astype(np.int64) << 32 | order)
            .to_frame("key")
            .with_row_index()
            .sort("key", maintain_order=True)["index"]
            .to_numpy()
        )
        kept = by_list if isinstance(kept, slice) else kept[by_list]
        owner, partner = owner[by_list], partner[by_list]
        rank = ingest.positions_if_sorted(owner, order[by_list])
    assert rank is not None
    return Listings(ints(owner), ints(partner), rank), kept
