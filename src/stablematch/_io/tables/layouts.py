"""Recognise how a table holds preference lists, from its headings and contents."""

import re
from dataclasses import dataclass, field

from ..._core.errors import MarketError, quote
from . import headings
from .agents import id_column
from .cell_lists import best_separator
from .choice_columns import ChoiceColumns, share
from .options import LAYOUTS
from .rosters import Roster
from .table import NUMBER, Column, Table, describe


@dataclass
class Layout:
    kind: str  # one of LAYOUTS, or "none" if the table has no lists
    key: Column | None  # names the agent of each row
    columns: list[Column] = field(default_factory=list)
    order: Column | None = None  # long: the rank or the score
    holds: str | None = None  # "ranks" or "scores"

    def __str__(self) -> str:
        return {
            "none": "no lists",
            "wide": f"wide layout, choices in {describe(self.columns)}",
            "list": f"a list in each cell of {describe(self.columns)}",
            "long": f"long layout, choices in {describe(self.columns)}, "
            + (f"{self.holds} in {self.order}" if self.order else "in row order"),
            "matrix": f"a matrix of {self.holds} in {describe(self.columns)}",
            "transposed": f"a matrix of {self.holds} with a column for each ({describe(self.columns)})",
            "columns": f"a column for each ({describe(self.columns)})",
        }[self.kind]


def item(column: Column) -> str:
    """The agent that a matrix or grid column is about."""
    found = headings.bracketed(column.heading)
    return found[1] if found else column.heading


def _question(column: Column) -> str:
    return (headings.bracketed(column.heading) or [""])[0]


def heading_names(columns: list[Column], roster: Roster) -> list[str]:
    whole = roster.known(column.heading for column in columns)
    return [column.heading if is_name else item(column) for column, is_name in zip(columns, whole, strict=True)]


class Recogniser:
    """`owners` are those whose lists these are, if another table has defined them."""

    def __init__(
        self, table: Table, role: str, side: str, owners: Roster | None, partners: Roster, mentions: Roster | None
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

    def layout(self, key: Column | None = None) -> Layout:
        found = None if key else self._by_columns()
        if found is None:
            self.key = key or self._key()
            self.others = [
                column
                for column in self.table.free
                if column is not self.key and not headings.TIMESTAMP.fullmatch(column.words)
            ]
            found = self._by_rows()
        if self.forced and found.kind != self.forced:
            raise MarketError(
                f"{self.table.label}: no columns fit the {self.forced} layout. "
                "Name them with --column choice=HEADING, or leave out --layout."
            )
        for column in filter(None, [found.key, found.order, *found.columns]):
            column.used = True
        return found

    def _may_be(self, kind: str) -> bool:
        return self.forced in (None, kind)

    def _share(self, columns: list[Column], roster: Roster | None = None) -> float:
        return share(columns, self.partners if roster is None else roster)

    def _named(self, columns: list[Column], roster: Roster | None) -> float:
        return (
            0.0
            if roster is None
            else roster.share(heading_names([column for column in columns if column.heading], roster))
        )

    def _either(self, first: str, second: str, remedy: str) -> MarketError:
        return MarketError(f"{self.table.label}: this could be {first}, or {second}. Say which with {remedy}.")

    def _is_row_count(self, column: Column) -> bool:
        counting = [str(number) for number in range(1, self.table.height + 1)]
        return bool(headings.OWN_RANK.fullmatch(column.words)) and column.cells.to_list() == counting

    def _by_columns(self) -> Layout | None:
        columns = self.table.free
        if (
            self.owners is not None
            and columns
            and self._is_row_count(columns[0])
            and self._named(columns[1:], self.owners) == 1
            and self._share(columns[1:]) >= 0.5
        ):
            columns.pop(0).used = True
        if self.forced == "columns":
            return Layout("columns", None, columns)
        if self.forced or not columns or not all(column.heading for column in columns):
            return None
        headed_by_owners = self._named(columns[:1], self.owners) == 1 and self._named(columns, self.owners) >= 0.5
        if (
            not (headed_by_owners or (self.owners is None and not self.table.has_known_headings))
            or self._share(columns[:1] if columns[0].sample else columns) < 0.5
        ):
            return None
        if self.owners is None and self.cells and self._named(columns[1:], self.partners) >= 0.5:
            return None
        names = columns[0].cells
        if (
            self._named(columns[1:], self.partners) == 1
            and not names.null_count()
            and columns[0].heading not in names
            and names.n_unique() == len(names)
        ):
            raise self._either(
                "a column for each agent", "a row for each without headings", f"{self.flag}columns or {self.flag}wide"
            )
        return Layout("columns", None, columns)

    def _key(self) -> Column:
        table = self.table
        rest = [column for column in table.columns[1:] if column.heading]
        is_matrix = self.cells and all(column.is_numeric for column in rest) and self.forced != "wide"
        if (
            self._may_be("wide")
            and rest
            and table.columns[0].heading
            and not table.has_known_headings
            and not is_matrix
        ):
            in_body = self._share(table.columns[1:]) >= 0.5 or not table.height
            numbering = all(column.is_numeric for column in rest) and not NUMBER.fullmatch(table.columns[0].heading)
            if self._named(rest, self.partners) >= 0.5 and in_body and not numbering:
                table.use_header_as_data()
        return id_column(table, self.side, self.mentions if self.owners is None else self.owners)

    def _by_rows(self) -> Layout:
        chosen = self.table.chosen("choice")
        wide = (chosen if len(chosen) > 1 or self.forced == "wide" else []) or (
            [] if chosen else ChoiceColumns(self.table, self.others, self.partners, self.forced).find()
        )
        matrix = None if chosen else self._matrix(wide)
        if matrix is not None:
            return matrix
        if wide and self._may_be("wide"):
            return Layout("wide", self.key, wide)
        return self._one_column(chosen) or Layout("none", self.key)

    def _matrix(self, wide: list[Column]) -> Layout | None:
        numeric = [column for column in self.others if column.is_numeric and column.heading]
        grid = [column for column in numeric if headings.bracketed(column.heading)]
        if len({_question(column) for column in grid}) > 1:
            grid = [column for column in grid if headings.asks_for_ranks(_question(column))] or grid
        attributes = (headings.MASTER_RANK, headings.SCORE, headings.UNCLEAR_ORDER)
        columns = grid or [
            column for column in numeric if not any(pattern.fullmatch(column.words) for pattern in attributes)
        ]
        if not columns or self.forced not in (None, "matrix", "transposed"):
            return None
        if self.partners.is_open:
            straight = float(
                bool(grid and not wide)
                or (bool(self.cells) and not any(headings.is_known(column.heading) for column in columns))
            )
        else:
            straight = self._named(columns, self.partners) * (
                1 if self.owners is None else self._share([self.key], self.owners)
            )
        turned = self._share([self.key]) * (
            self._named(columns, self.owners)
            if self.owners is not None
            else (not straight and not wide and bool(self.cells))
            or self.table.corner_side(self.key) == self.partners.side
        )
        if self.forced is None and max(straight, turned) < 0.4:
            return None
        if self.forced is None and wide and not self.cells and self._share(wide) >= 0.9:
            if len(columns) < len(self.partners):
                return None
            raise self._either("a matrix", "numbered choices", f"--cells ranks, --cells scores or {self.flag}wide")
        kind = self.forced or ("matrix" if straight > turned else "transposed")
        if self.forced is None and straight == turned:
            corner = self.table.corner_side(self.key)
            if corner not in (self.side, self.partners.side):
                raise self._either(
                    f"a row for each {self.side}", "a column for each", f"{self.flag}matrix or {self.flag}transposed"
                )
            kind = "matrix" if corner == self.side else "transposed"
        roster = self.partners if kind == "matrix" else self.owners
        questions = {_question(column) for column in grid}
        if grid:
            columns = [
                column
                for column in self.others
                if headings.bracketed(column.heading) and _question(column) in questions
            ]
        elif roster is not None:  # an agent's column belongs to the matrix, however badly it is filled in
            named = roster.known(heading_names(self.others, roster))
            columns = [
                column for column, is_named in zip(self.others, named, strict=True) if is_named or column in columns
            ]
        worded = any(headings.ordinal_value(cell) for column in columns for cell in column.sample[:20])
        asked = bool(grid) and all(headings.asks_for_ranks(_question(column)) for column in grid)
        holds = "ranks" if worded else self.cells or ("ranks" if asked else None)
        if holds is None:
            raise self._either("a matrix of ranks (low is best)", "of scores (high is best)", self.cells_flags)
        if holds == "ranks" and not (worded or asked or self.own_cells):
            # The flag may have been meant for the workers' matrix alone.
            figures = [
                float(cell) for column in columns for cell in column.sample if re.fullmatch(r"\d+(\.\d+)?", cell)
            ]
            if any(figure > len(self.partners) or not figure.is_integer() for figure in figures):
                raise self._either("ranks", "scores, unlike the workers' matrix", self.cells_flags)
        return Layout(kind, self.key, columns, holds=holds)

    def _one_column(self, chosen: list[Column]) -> Layout | None:
        table = self.table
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
        if not candidates:
            return None
        (column,) = candidates
        several = self._share([column]) < best_separator(column.sample, self.partners)[1] or (
            self.partners.is_open and headings.LIST.fullmatch(column.words)
        )
        if self.forced == "list" or (several and self._may_be("list")):
            return Layout("list", self.key, candidates)
        order, holds = self._order_column(column)
        is_single = headings.LIST.fullmatch(column.words) or table.find(headings.TIMESTAMP)
        if order is None and is_single and self.forced != "long":
            return Layout("list", self.key, candidates)
        return Layout("long", self.key, candidates, order, holds)

    def _order_column(self, choices: Column) -> tuple[Column | None, str | None]:
        table = self.table
        numeric = [column for column in self.others if column is not choices and column.sample and column.is_numeric]
        for column in self.others:
            if column is not choices and not column.is_numeric and headings.OWN_RANK.fullmatch(column.words):
                raise MarketError(
                    f"{table.label}: column {column} seems to order the choices, but holds {quote(column.sample[0])}. "
                    f"Write ranks there, from 1; or use --ignore {column} to go by the order of the rows."
                )
        head = self.key.cells.head(100_000)
        if not table.chosen("rank") and head.n_unique() == len(head) and self.role == "workers" and not self.forced:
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
            else self.own_cells or ("ranks" if table.chosen("rank") else None)
        )
        if holds is None:
            raise self._either(
                f"ranks in column {found[0]}",
                "scores",
                f"{self.cells_flags}; or leave it out with --ignore {found[0]}",
            )
        return found[0], holds


def no_layout(table: Table, hint: str = "") -> MarketError:
    return MarketError(
        f"{table.label}: no preferences were found among the columns {describe(table.columns)}. "
        "Check that the names in them match "
        'the other tables; use headings such as "1st choice"; '
        f"or give --column choice=HEADING, or --layout {'|'.join(LAYOUTS)}.{hint}"
    )
