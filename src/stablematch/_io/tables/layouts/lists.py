"""Read the preference lists out of a table whose layout is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...._core.listings import NO_LISTINGS, Listings, ints
from ...._engine.instance import IntArray, Mask
from ..agents import Defined
from ..rosters import Roster
from ..table import Table
from .entries import Entries, Sheet, column_agents, in_order, row_owners
from .kinds import KINDS
from .layout import Layout


@dataclass
class Lists:
    table: Table
    layout: Layout
    owners: Roster
    partners: Roster
    row_owner: IntArray | None  # None if the agents are columns
    present: Mask  # by owner: it has a place in this table
    listings: Listings
    rows: IntArray | slice  # the table row of each listing
    refused: Listings = NO_LISTINGS
    places: IntArray | None = None  # for couples: where each listing stands in its list, counting the blanks
    periods: Sequence[str] = ()  # with them, the listings' terms are their periods


def refusals(entries: Entries) -> Listings:
    if entries.refused is None:
        return NO_LISTINGS
    owner, partner = entries.refused
    return Listings(owner, partner, owner).select((owner >= 0) & (partner >= 0))


def read_lists(
    table: Table, layout: Layout, side: str, owners: Roster | None, partners: Roster, defined: Defined | None = None
) -> Lists:
    """`defined` is given if the table's rows have been read as agents already."""
    kind, row_owner = KINDS.get(layout.kind), None
    shape = kind.owners if kind else "row"
    if layout.key is not None and shape != "column":
        defined = defined or row_owners(table, layout.key, side, owners, many_rows=shape == "rows")
        owners, row_owner, mentioned = defined.roster, defined.owner, defined.owner
    else:
        owners, mentioned = column_agents(table, layout.columns, side, owners)
    sheet = Sheet(table, layout, side, partners, mentioned, defined)
    entries = kind.read(sheet) if kind else Entries(ints(), ints(), ints(), ints())
    listings, kept = entries.sorted or in_order(entries.owner, entries.partner, entries.order)
    rows = kept if entries.row is None else entries.row[kept]
    if table.is_literal and layout.order is not None:  # PrefLib's categories keep their rank beside an empty one
        listings = listings._replace(rank=layout.order.cells.cast(pl.Int32).to_numpy()[rows])
    present = np.zeros(len(owners) + 1, np.bool_)
    present[mentioned] = kind is not None
    return Lists(
        table,
        layout,
        owners,
        partners,
        row_owner,
        present[:-1],
        listings,
        rows,
        refusals(entries),
        entries.order[kept] if table.having("couple") else None,
    )
