"""What every layout's recognition works from."""

from functools import cached_property

from ...._core.errors import MarketError
from .. import headings
from ..agents import id_column
from ..cell_lists import best_separator
from ..rosters import Roster
from ..table import NUMBER, Column, Table, describe
from .choice_columns import ChoiceColumns, share
from .layout import heading_names


class Search:
    """`owners` are those whose lists these are, if another table has defined them."""

    def __init__(
        self,
        table: Table,
        role: str,
        side: str,
        owners: Roster | None,
        partners: Roster,
        mentions: Roster | None,
        key: Column | None = None,
    ) -> None:
        self.table, self.role, self.side = table, role, side
        self.owners, self.partners, self.mentions = owners, partners, mentions
        self.forced = table.reading.layout.get(role)
        self.own_cells = table.reading.cells if role == "workers" else table.reading.priority_cells
        self.cells = self.own_cells or table.reading.cells
        # Beside capacities, a column of names is more often a contact than a ranking.
        self.needs_heading = (
            role != "workers"
            and owners is None
            and not self.forced
            and any(column.used and column.is_numeric for column in table.columns)
        )
        self.cells_flags = " or ".join(
            f"--cells {'priorities=' * (role != 'workers')}{kind}" for kind in ("ranks", "scores")
        )
        self.flag = "--layout " + ("" if role == "workers" else f"{role}=")
        self.given_key = key

    def may_be(self, kind: str) -> bool:
        return self.forced in (None, kind)

    def share(self, columns: list[Column], roster: Roster | None = None) -> float:
        return share(columns, self.partners if roster is None else roster)

    def named(self, columns: list[Column], roster: Roster | None) -> float:
        return (
            0.0
            if roster is None
            else roster.share(heading_names([column for column in columns if column.heading], roster))
        )

    def either(self, first: str, second: str, remedy: str) -> MarketError:
        return MarketError(f"{self.table.label}: this could be {first}, or {second}. Say which with {remedy}.")

    @cached_property
    def key(self) -> Column:
        if self.given_key:
            return self.given_key
        table = self.table
        rest = [column for column in table.columns[1:] if column.heading]
        is_matrix = self.cells and all(column.is_numeric for column in rest) and self.forced != "wide"
        if self.may_be("wide") and rest and table.columns[0].heading and not table.has_known_headings and not is_matrix:
            in_body = self.share(table.columns[1:]) >= 0.5 or not table.height
            numbering = all(column.is_numeric for column in rest) and not NUMBER.fullmatch(table.columns[0].heading)
            if self.named(rest, self.partners) >= 0.5 and in_body and not numbering:
                table.use_header_as_data()
        return id_column(table, self.side, self.mentions if self.owners is None else self.owners)

    @cached_property
    def others(self) -> list[Column]:
        key = self.key
        return [
            column for column in self.table.free if column is not key and not headings.TIMESTAMP.fullmatch(column.words)
        ]

    @cached_property
    def choice_columns(self) -> list[Column]:
        others, chosen = self.others, self.table.chosen("choice")
        return (chosen if len(chosen) > 1 or self.forced == "wide" else []) or (
            [] if chosen else ChoiceColumns(self.table, others, self.partners, self.forced).find()
        )

    @cached_property
    def lone_column(self) -> Column | None:
        """The one column of partners' names."""
        table, chosen = self.table, self.table.chosen("choice")
        by_side = table.chosen(self.partners.side)
        titled = [
            column
            for column in self.others
            if table.is_about(column, self.partners.side)
            or headings.LIST.fullmatch(column.words)
            or (headings.OWN_RANK.fullmatch(column.words) and not column.is_numeric)
        ]
        if not (candidates := chosen or [column for column in by_side if column is not self.key]):
            shares = {
                column: best_separator(column.sample, self.partners)[1]
                for column in self.others[:50]
                if column in titled or not column.is_numeric
            }
            fitting = [column for column, known in shares.items() if known >= 0.5]
            if self.needs_heading:
                has_rows = self.key.cells.n_unique() < table.height or table.find(headings.OWN_RANK)
                fitting = [
                    column
                    for column in fitting
                    if column in titled and (has_rows or not table.is_about(column, "worker"))
                ]
            hopeful = [
                column
                for column in titled
                if self.role == "workers" or self.owners is not None or not table.is_about(column, self.partners.side)
            ]
            candidates = (
                [column for column in fitting if column in titled]
                or fitting
                or [column for column in hopeful if column.sample or not table.height]
            )
        if len(candidates) > 1:
            raise MarketError(
                f"{table.label}: the choices could be in {describe(candidates)}. "
                "Say which with --column choice=HEADING, once for each choice and best first."
            )
        return candidates[0] if candidates else None
