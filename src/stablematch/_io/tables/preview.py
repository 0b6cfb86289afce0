"""A table's first rows as they were read, for a person to look at."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from .header import Header
from .options import Context
from .reading import TableReading
from .roles import column_readings
from .showing import meaning_of
from .sources import Opener

FIRST_ROWS, MOST_COLUMNS, MOST_WHOLE_ROWS = 5, 300, 500
_NOT_BY_ROWS = ("long", "transposed", "columns")


def preview(
    source: str, role: str, reading: TableReading | None, context: Context, flagged: Collection[int]
) -> dict[str, Any]:
    """The `flagged` rows are shown too. A table of firms with a row for each is also given `whole`, to be edited."""
    opener = Opener(context)
    header = Header(reading.headings, reading.first_row) if reading and reading.columns else None
    table = opener.table_of(opener.grid(source, role), role, header)
    if reading and reading.blocks:
        table.stack(reading.blocks)
    roles = {column.position: column.roles for column in reading.columns} if reading else {}
    known = reading or TableReading()
    columns = [replace(own, roles=roles.get(own.position, ())) for own in column_readings(table)][:MOST_COLUMNS]
    cells = [own.cells for own in table.columns if not own.parts][:MOST_COLUMNS]
    shown = np.union1d(
        np.arange(min(FIRST_ROWS, table.height)), np.flatnonzero(np.isin(table.row_numbers, list(flagged)))
    )
    is_editable = (role == "firms" or known.names_firms) and known.layout not in _NOT_BY_ROWS and not known.blocks
    is_editable &= table.height <= MOST_WHOLE_ROWS and len(table.columns) <= MOST_COLUMNS and bool(roles)
    return {
        "source": source,
        "label": table.label,
        "height": table.height,
        "width": len(table.columns),
        "heading_rows": table.header.rows,
        "columns": [vars(own) | {"meanings": [meaning_of(each, known) for each in own.roles]} for own in columns],
        "rows": [(int(table.row_numbers[row]), [own[row] for own in cells]) for row in shown.tolist()],
        "whole": list(zip(*(own.to_list() for own in cells), strict=True)) if is_editable else None,
    }
