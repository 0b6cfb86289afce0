"""What every layout's reading works from, and what it gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...._core.doubts import use
from ...._core.errors import quote
from ...._core.listings import Listings, ints
from ...._engine import ingest
from ...._engine.graph import group_by
from ...._engine.instance import IntArray
from .. import cell_lists
from ..agents import Defined, define, drop_padding_rows, one_row_each
from ..rosters import Roster
from ..table import Column, Table
from ..values import exact_order
from .layout import Layout, heading_names


class Entries(NamedTuple):
    """Each mention of a partner, in any order."""

    owner: IntArray
    partner: IntArray  # negative where there is none
    order: IntArray  # low first
    row: IntArray | None  # None if each row is one entry
    sorted: tuple[Listings, IntArray | slice] | None = None  # what `in_order` gives, if that is known already
    refused: tuple[IntArray, IntArray] | None = None  # the owners and partners of cells that say "not acceptable"


@dataclass
class Sheet:
    """A table whose layout is known, and whose owners have been found."""

    table: Table
    layout: Layout
    side: str
    partners: Roster
    owner: IntArray  # of each row, or of each of the layout's columns
    defined: Defined | None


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
        roster = Roster(side, pl.Series([], dtype=pl.String), table.context, is_open=True)
        agents = column_agents(table, columns, side, roster)[1]
        roster.is_open = False
        return roster, agents
    names = pl.Series(heading_names(columns, roster), dtype=pl.String)
    agents = roster.resolve(
        names, lambda index: table.heading_place(columns[index]), " (--ignore leaves a column out.)"
    )
    for index in np.flatnonzero(~pl.Series(agents).is_first_distinct().to_numpy() & (agents >= 0)):
        table.context.fault(
            [
                f"{table.heading_place(columns[index])}: {side} {quote(names[int(index)])} has two columns. "
                "Leave one out with --ignore; if their names differ in case, use --exact-names."
            ]
        )
    return roster, agents


def _tie_mark(cells: pl.Series, columns: list[Column], partners: Roster) -> str | None:
    """What stands between names that share a cell, if any do."""
    marks = [mark for mark in ";|," if any(mark in cell for column in columns for cell in column.sample)]
    if not marks:
        return None
    distinct = cells.drop_nulls().unique()
    for mark in marks:
        has_mark = distinct.str.contains(mark, literal=True)
        shared = distinct.filter(has_mark)
        if partners.is_open:  # the parts must be names that stand alone elsewhere
            alone = Roster(partners.side, distinct.filter(~has_mark), partners.context)
            if alone.share(shared.str.split(mark).explode().str.strip_chars()) >= (1 if mark == "," else 0.5):
                return mark
        elif len(unknown := shared.filter(pl.Series(partners.find(shared) < 0))) and (
            mark != "," or partners.share(cell_lists.split(unknown, mark, partners)[2].drop_nulls()) == 1
        ):
            return mark
    return None


def stacked(table: Table, columns: list[Column], partners: Roster) -> tuple[IntArray, IntArray, IntArray]:
    """Row, column and partner for each name in the columns, row by row."""
    height, width = table.height, len(columns)
    cells = pl.concat([column.cells.rename("") for column in columns])
    origin = None
    if mark := _tie_mark(cells, columns, partners):
        origin, _, cells = cell_lists.split(cells, mark, partners)

    def place(index: int) -> str:
        column, row = divmod(index if origin is None else int(origin[index]), height)
        return table.place(row, columns[column])

    partner = partners.resolve(cells, place)
    if origin is not None:
        return origin % height, origin // height, partner
    row = np.repeat(np.arange(height, dtype=np.int32), width)
    return row, np.tile(np.arange(width, dtype=np.int32), height), partner.reshape(width, height).T.reshape(-1)


def cell_order(sheet: Sheet, columns: list[Column], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Low first, and NaN for the unacceptable. `values` may be overwritten."""
    context = sheet.table.context
    if sheet.layout.holds != "scores":
        return exact_order(sheet.table, columns, values)
    # A --zero that has served the workers' table was not meant for the firms' scores.
    if context.zero == "unlisted" and (sheet.side == "worker" or "zero" not in context.applied):
        context.applied.add("zero")
        values = np.where(values == 0, np.nan, values)
    if sheet.side == "worker" and context.min_score is not None:
        context.applied.add("min_score")
        values = np.where(values < context.min_score, np.nan, values)
    elif (
        sheet.side == "worker"
        and values.size
        and np.fmin.reduce(values, axis=None) < 0 < np.fmax.reduce(values, axis=None)
    ):
        row, index = divmod(int((values < 0).argmax()), len(columns))
        cause = f"a score below 0, such as {columns[index].cells[row]}, is read as a late choice, and so as acceptable"
        remedy = use("If it means not acceptable", "--min-score", "0")
        context.doubt("odd", sheet.table.at(columns[index], row), cause, remedy, otherwise="If that is right")
    return exact_order(sheet.table, columns, np.negative(values, out=values if values.flags.writeable else None))


def in_order(owner: IntArray, partner: IntArray, order: IntArray) -> tuple[Listings, IntArray | slice]:
    """Listings by owner and best first, with ties as written; and where each came from."""
    kept: IntArray | slice = slice(None)
    if len(owner) and min(owner.min(), partner.min()) < 0:
        kept = ints(np.flatnonzero((owner >= 0) & (partner >= 0)))
        owner, partner, order = owner[kept], partner[kept], order[kept]
    rank = ingest.positions_if_sorted(ints(owner), ints(order))
    if rank is None:  # each list may be in order already, so that only the owners need sorting
        by_list = group_by(ints(owner), int(owner.max()) + 1)[1]
        if (rank := ingest.positions_if_sorted(sorted_owner := owner[by_list], order[by_list])) is None:
            by_order = (
                group_by(ints(order), int(order.max()) + 1)[1]
                if order.max() <= len(order)
                else np.argsort(order, kind="stable")
            )
            by_list = ints(by_order[group_by(owner[by_order], int(owner.max()) + 1)[1]])
            rank = ingest.positions_if_sorted(sorted_owner, order[by_list])
        kept = by_list if isinstance(kept, slice) else kept[by_list]
        owner, partner = sorted_owner, partner[by_list]
    assert rank is not None
    return Listings(ints(owner), ints(partner), rank), kept
