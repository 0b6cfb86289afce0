"""The user's own columns, which are carried into the result."""

import polars as pl

from .agents import per_agent
from .layouts.lists import Lists


def columns_about_workers(lists: Lists) -> pl.DataFrame | None:
    """Those that say one thing about each worker."""
    table, layout, workers = lists.table, lists.layout, lists.owners
    if lists.row_owner is None:
        return None
    is_long = layout.kind == "long"
    about_pairs = [*layout.columns, layout.order, table.one("cost"), table.one("terms")] if is_long else []
    columns: dict[str, pl.Series] = {}
    for column in (own for own in table.columns if own not in about_pairs):
        is_key = is_long and column is layout.key
        cells = workers.names if is_key else per_agent(table, column, lists.row_owner, len(workers))
        if cells is not None:
            is_taken = not column.heading or column.heading in columns
            columns[f"{column.heading} (column {column.index + 1})".strip() if is_taken else column.heading] = cells
    return pl.DataFrame(columns)
