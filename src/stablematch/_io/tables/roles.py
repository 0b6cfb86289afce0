"""Between a table, whose columns carry their roles, and the plain value that records them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from ..._core.doubts import Remedy, use
from ..._core.errors import MarketError, quote, suggest
from .headings import words
from .layouts.kinds import KINDS
from .layouts.layout import Layout
from .options import Context
from .reading import IGNORED, NUMBERED_ROLES, ColumnReading, Reading, TableReading, role_parts
from .table import Column, Table


def column_readings(table: Table) -> tuple[ColumnReading, ...]:
    return tuple(ColumnReading(own.index + 1, own.heading, tuple(own.roles)) for own in table.columns if not own.parts)


def table_reading(
    table: Table, layout: Layout | None, names_firms: bool = False, by_project: bool = False
) -> TableReading:
    layout = layout or Layout("none", None)
    return TableReading(
        table.path,
        table.sheet,
        table.header.rows,
        table.header.first_row,
        table.blocks,
        layout.kind,
        layout.holds,
        layout.separator,
        layout.words,
        names_firms,
        by_project,
        column_readings(table),
    )


def bind(table: Table, reading: TableReading) -> None:
    """Give the columns the reading's roles. A column is found by its heading, so that it may have moved."""
    if reading.blocks and not table.blocks:
        table.stack(reading.blocks)
    own = [column for column in table.columns if not column.parts]
    by_position = {column.index + 1: column for column in own}
    in_table, in_reading = (
        Counter(column.words for column in own),
        Counter(words(entry.heading) for entry in reading.columns),
    )
    by_words = {
        column.words: column
        for column in own
        if column.words and in_table[column.words] == 1 == in_reading[column.words]
    }
    by_names = reading.layout in KINDS and KINDS[reading.layout].is_headed_by_names
    found: dict[Column, list[str]] = {}
    for entry in reading.columns:
        column = by_position.get(entry.position)
        if column is None or column.heading != entry.heading:
            is_same = column is not None and column.words == words(entry.heading)
            column = column if is_same else by_words.get(words(entry.heading))
        is_optional = set(entry.roles) <= {IGNORED} or (
            entry.roles[0].startswith(("choice", "cost")) and (by_names or not entry.heading)
        )
        if column is None and not is_optional:
            remedy = suggest(entry.heading, (other.heading for other in own))
            raise MarketError(
                f"{table.label}: the reading has a column {quote(entry.heading) if entry.heading else entry.position} "
                f"as {entry.roles[0]}, and the table has none.{remedy} Correct the reading, or save it again."
            )
        if column is not None:
            found.setdefault(column, []).extend(entry.roles)
    for column in own:
        # Where headings are agents' names, next year's will differ.
        column.roles = found.get(column, ["choice"] * (by_names and bool(column.heading)))
    table.strangers = [column for column in own if column not in found and not column.used]


def _repin(table: Table, reading: TableReading) -> None:
    """What --column says replaces what the reading did."""
    for role, columns in table.pinned.items():
        is_partner = role == ("firm" if table.role == "workers" else "worker") and reading.layout in ("long", "list")
        name = "choice" if is_partner else role
        for column in table.columns if name != "tag" else ():
            column.roles = [own for own in column.roles if role_parts(own)[0] != name]
        for number, column in enumerate(columns, 1):
            column.roles = [own for own in column.roles if own in ("rank-by", "score-by")]
            column.give(f"{name} {number}" if name in NUMBERED_ROLES and len(columns) > 1 else name)


def edited(saved: Reading, tables: Mapping[str, Table], context: Context) -> Reading:
    """A saved reading, with what flags say beside it. The tables have been bound to it, and pinned."""
    readings = {}
    for role, table in tables.items():
        reading = saved.tables[role]
        if role != "costs":
            _repin(table, reading)
        option = "cells" if role == "workers" else "priority_cells"
        reading = replace(reading, layout=context.layout.get(role, reading.layout))
        if (cells := getattr(context, option)) and (
            reading.cells or table.having("rank") or reading.layout in ("matrix", "transposed")
        ):
            context.applied.add(option)
            reading = replace(reading, cells=cells)
        elif table.having("rank") and not reading.cells and table.chosen("rank"):
            reading = replace(reading, cells="ranks")
        for column in table.strangers:
            if column.sample and not column.used:
                cause = "the reading does not know this column, so it is not used"
                remedies = Remedy("Add it to the reading"), use("If it has no bearing", "--ignore", table.ref(column))
                context.doubt("unused", table.at(column), cause, *remedies)
        header = table.header
        readings[role] = replace(
            reading,
            path=table.path,
            sheet=table.sheet,
            headings=header.rows,
            first_row=header.first_row,
            columns=column_readings(table),
        )
    return Reading(readings, context.settings, tuple(context.doubts))
