"""One order of workers for all firms, from a column."""

from collections.abc import Mapping

import numpy as np

from ..._core.errors import MarketError, counted, quote, suggest
from ..._engine.instance import IntArray
from . import headings
from .agents import agent_column
from .layouts.lists import Lists
from .options import Reading
from .table import Column, Table, describe
from .values import order_keys, times_or_numbers


class MasterOrder:
    """Claims its column before the layout is sought, so that the column is not taken for something else."""

    def __init__(self, tables: Mapping[str, Table], reading: Reading) -> None:
        self._reading = reading
        self._high_first = reading.score_by is not None
        self._source: tuple[str, Table, Column] | None = None
        if heading := reading.rank_by or reading.score_by:
            candidates = {role: tables[role] for role in ("workers", "tags") if role in tables}
            found = [(role, table, column) for role, table in candidates.items() if (column := table.called(heading))]
            if not found:
                known = [column.heading for table in candidates.values() for column in table.columns]
                raise MarketError(
                    f"{tables['workers'].label}: "
                    f"no column is called {quote(heading)}.{suggest(heading, known, 'Check the heading.')}"
                )
            self._source = found[0]
            found[0][2].used = True

    def _by_heading(self, table: Table) -> None:
        """Where firms have no rankings, a column that is plainly a rank or a score gives the order."""
        patterns = (headings.MASTER_RANK, headings.SCORE, headings.UNCLEAR_ORDER)
        found = [
            column for pattern in patterns for column in table.find(pattern) if column.sample and column.is_numeric
        ]
        if len(found) > 1 or (found and headings.UNCLEAR_ORDER.fullmatch(found[0].words)):
            raise MarketError(
                f"{table.label}: the firms have no rankings, and {describe(found)} might give them one. "
                "Use --rank-by COLUMN "
                "if low is best, or --score-by COLUMN if high is; for a lottery instead, use --ignore COLUMN."
            )
        if found:
            found[0].used = True
            self._source, self._high_first = (
                ("workers", table, found[0]),
                bool(headings.SCORE.fullmatch(found[0].words)),
            )

    def priorities(
        self, lists: Lists, firms_rank: bool, tag_rows: IntArray | None, understood: Mapping[str, list[str]]
    ) -> IntArray | None:
        """A key for each of the workers' listings, low first. `tag_rows` has the worker of each row of tags."""
        if self._source is None and not firms_rank and lists.row_owner is not None:
            self._by_heading(lists.table)
        if self._source is None:
            return None
        role, table, column = self._source
        rows = lists.rows
        if role == "tags":
            assert tag_rows is not None
            table, column = agent_column(table, column, tag_rows, len(lists.owners))
            rows = lists.listings.owner
        values = times_or_numbers(table, column)
        use = "firms' ties broken" if firms_rank else "firms rank workers"
        understood[role].append(f"{use} by {column}, {'high' if self._high_first else 'low'} first")
        if missing := int(np.isnan(values).sum()):
            self._reading.notices.append(
                f"{table.label}: {counted(missing, 'row has', 'rows have')} nothing in {column}, and so come last"
            )
        return order_keys(-values if self._high_first else values)[rows]
