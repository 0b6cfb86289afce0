"""A grid with its headings found, and its title and empty rows set aside."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ..._core.doubts import Place, Remedy, use
from ..._core.errors import MarketError, counted, quote
from ..._core.listings import ints
from ..._engine.instance import IntArray, Mask
from . import headings
from .cells import BLANKS, NOT_RANKED, PADDING, is_number
from .grid import Grid
from .header import Header, find_header, is_import_row, joined_headings
from .options import Context
from .reading import IGNORED, role_parts

_HEADER_SEARCH = 200
_SAMPLE = 300


@dataclass(eq=False)
class Column:
    heading: str
    index: int
    cells: pl.Series  # trimmed text, or null
    roles: list[str] = field(default_factory=list)
    parts: Sequence["Column"] = ()  # if it joins several
    is_literal: bool = False
    memo: dict[str, Any] = field(default_factory=dict)  # what has been worked out from the cells as they are now

    @property
    def used(self) -> bool:
        return bool(self.roles)

    def give(self, role: str) -> None:
        for number, part in enumerate(self.parts, 1):
            part.give(f"{role} {number}")
        self.roles += [role] * (role not in self.roles)

    def set_cells(self, cells: pl.Series) -> None:
        self.cells, self.memo = cells, {}

    @cached_property
    def words(self) -> str:
        return headings.words(self.heading)

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that hold more than padding, from all over the column."""
        cells = self.cells.drop_nulls() if self.cells.null_count() else self.cells
        spread = cells.gather_every(max(1, len(cells) // _SAMPLE)).to_list()
        return [cell for cell in spread if self.is_literal or cell.casefold() not in PADDING]

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly numbers or nothing: one mistyped cell must be reported, and not change the reading."""
        cells = Counter(cell for cell in self.sample if cell.casefold() not in NOT_RANKED)
        numbers = sum(
            count
            for cell, count in cells.items()
            if is_number(cell) or (len(cell) < 100 and headings.ordinal_value(cell))
        )
        return 2 * numbers >= cells.total()

    def __str__(self) -> str:
        return quote(self.heading) if self.heading else f"{self.index + 1}"


class Table:
    """`role` is what the table holds, such as "workers". Without a `header`, the cells show where it is."""

    def __init__(self, grid: Grid, context: Context, role: str = "", header: Header | None = None) -> None:
        self.label, self.separator, self.context, self.role = grid.label, grid.separator, context, role
        self.path, self.sheet, self.marks = grid.path, grid.sheet, grid.marks
        self.is_literal, self.may_hold_errors = grid.is_literal, grid.may_hold_errors
        self.pinned: dict[str, list[Column]] = {}  # by role: the columns that flags name
        self.strangers: list[Column] = []  # those that a saved reading does not know
        self.rows_are: str | None = None  # the side of a cost matrix's rows, if a saved reading says
        self.blocks: tuple[tuple[int, ...], ...] = ()
        context.aliases |= grid.aliases | {shown: number for number, shown in grid.aliases.items()}
        cells = grid.columns if grid.is_tidy else [column.str.strip_chars(BLANKS) for column in grid.columns]
        cells = cells if grid.is_tidy else [column.set(column == "", None) for column in cells]
        names = [name.strip(BLANKS) for name in grid.headings or [""] * len(cells)]
        self.columns = [
            Column(name, index, column, is_literal=grid.is_literal)
            for index, (name, column) in enumerate(zip(names, cells, strict=True))
            if name or column.null_count() < len(column)
        ]
        if not self.columns:
            raise MarketError(f"{self.label}: the table is empty. Fill it in, or export it again.")
        self.row_numbers = np.arange(1, len(cells[0]) + 1, dtype=np.int32)
        if all(column.cells.null_count() for column in self.columns):
            self.keep(np.logical_or.reduce([column.cells.is_not_null().to_numpy() for column in self.columns]))
        if header is None and role in context.headings:
            rows = context.headings[role]
            header = Header(rows, rows[-1] + 1 if rows else int(grid.headings is None))
        self.is_header_given = header is not None or grid.is_literal
        self._take_header(Header((0,), 1) if grid.is_literal else header, grid.headings is not None)
        while self.height > 1 and not grid.is_literal and self._ends_in_footer():
            context.notices.append(f"{self.label}: row {self.row_numbers[-1]} is a total or a note, and is left out")
            self.keep(slice(0, self.height - 1))
        if role:
            context.heading_words[role] = {column.words for column in self.columns}

    @property
    def height(self) -> int:
        return len(self.row_numbers)

    def keep(self, rows: Mask | slice) -> None:
        self.row_numbers = self.row_numbers[rows]
        for column in self.columns:
            column.set_cells(column.cells[rows] if isinstance(rows, slice) else column.cells.filter(pl.Series(rows)))

    def _take_header(self, header: Header | None, has_own: bool) -> None:
        depth = min(_HEADER_SEARCH, max(30, 20_000 // len(self.columns))) + (header.first_row if header else 0)
        top = [list(row) for row in zip(*(column.cells.head(depth).to_list() for column in self.columns), strict=True)]
        numbers = self.row_numbers[:depth].tolist()
        if has_own:
            top, numbers = [[column.heading or None for column in self.columns], *top], [0, *numbers]
        self.header = header = header or find_header(
            top, numbers, bool(self.context.cells or self.context.priority_cells)
        )
        for number in set(header.rows) - set(numbers):
            raise MarketError(
                f"{self.label}: row {number} is empty, so it holds no headings. Correct --headings, or the reading."
            )
        if above := sum(0 < number < min([*header.rows, header.first_row]) for number in numbers):
            first = next(cell for cell in top[has_own] if cell)
            self.context.notices.append(
                f"{self.label}: skipped {counted(above, 'row')} above the headings, starting {quote(first)}"
            )
        for number, row in zip(numbers, top, strict=True):
            if header.rows and header.rows[-1] < number < header.first_row and not is_import_row(row):
                cause = f"the reading skips this row, which starts {quote(next(filter(None, row)))}"
                remedy = Remedy("If it is data, correct first_row")
                self.context.doubt(
                    "missing", Place(self.label, self.role, number), cause, remedy, otherwise="If it is not"
                )
        self.keep(slice(int(np.searchsorted(self.row_numbers, np.int32(min(header.first_row, 2**31 - 1)))), None))
        if header.rows:
            rows = [top[numbers.index(number)] for number in header.rows]
            names = joined_headings(rows, is_survey=header.first_row > header.rows[-1] + 1)
            for column, heading in zip(self.columns, names, strict=True):
                column.heading = heading
            self._drop_repeats(rows[0])
        elif header.first_row == 0:
            self._prepend_headings(0)
        else:
            for column in self.columns:
                column.heading = ""
        self.columns = [column for column in self.columns if column.heading or column.cells.null_count() < self.height]
        if not self.columns:
            raise MarketError(f"{self.label}: there is nothing from row {header.first_row} on. Correct the reading.")
        if not header.is_sure:
            self._doubt_header()

    def _doubt_header(self) -> None:
        rows, first, _ = self.header
        table = "" if self.role in ("", "workers") else f"{self.role}="
        self.context.doubt(
            "guess",
            Place(self.label, self.role, rows[-1] if rows else first),
            "this row is unlike those below, so it is read as more headings"
            if rows
            else "this row looks like those below, so it is read as data, and not as headings",
            use("If that is right", "--headings", table + (",".join(map(str, rows)) or "none")),
            use("If not", "--headings", f"{table}{rows[0] if rows else first}"),
        )

    def _drop_repeats(self, row: list[str | None]) -> None:
        """Joined exports repeat their headings."""
        texts = [cell for cell in row if cell and not is_number(cell)]
        if self.is_literal or not (self.has_known_headings or len(texts) > 1):
            return
        (first, heading), *rest = sorted(zip(self.columns, row, strict=True), key=lambda entry: not entry[1])
        repeated = first.cells.eq_missing(heading)
        for column, heading in rest if repeated.any() else ():
            repeated &= column.cells.eq_missing(heading)
        if repeated.any():
            self.keep(~repeated.to_numpy())

    def _ends_in_footer(self) -> bool:
        """The figures must bear the label out, since an agent may be called Total or Sum."""
        label, *figures = [column for column in self.columns if column.cells[-1] is not None]
        if not figures and len(self.columns) > 1 and headings.FOOTER.fullmatch(headings.words(label.cells[-1])):
            return True
        if not headings.TOTAL.fullmatch(headings.words(label.cells[-1])):
            return False
        for column in figures:
            values = column.cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy()
            above = values[:-1][np.isfinite(values[:-1])]
            summaries = [above.sum(), above.mean()] if len(above) else [column.cells.count() - 1]
            if np.isclose(summaries, values[-1], rtol=1e-9, atol=0.005).any():
                return True
        return False

    @property
    def has_known_headings(self) -> bool:
        return any(headings.is_known(column.heading) for column in self.columns[:100])

    def use_header_as_data(self) -> None:
        """For a first row that other tables show to be data."""
        if not self.is_header_given and len(self.header.rows) == 1:
            self._prepend_headings(self.header.rows[0])
            self.header = Header((), self.header.rows[0])

    def _prepend_headings(self, number: int) -> None:
        for column in self.columns:
            first = pl.Series(column.cells.name, [column.heading or None], pl.String)
            column.heading = ""
            column.set_cells(pl.concat([first, column.cells]))
            _forget_looks(column)
        self.row_numbers = ints(np.insert(self.row_numbers, 0, number))

    def stack(self, blocks: tuple[tuple[int, ...], ...]) -> None:
        """Move each later block of columns under the first. A row with no block filled in is kept once."""
        by_position = {column.index + 1: column for column in self.columns}
        if len(set(map(len, blocks))) != 1 or not blocks[0] or not by_position.keys() >= set().union(*blocks):
            raise MarketError(f"{self.label}: the reading's blocks do not fit the columns. Save the reading again.")
        groups = [[by_position[position] for position in block] for block in blocks]
        filled = np.array(
            [np.logical_or.reduce([own.cells.is_not_null().to_numpy() for own in group]) for group in groups]
        )
        filled[0] |= ~filled.any(axis=0)
        row, block = np.nonzero(filled.T)
        self.columns = [column for column in self.columns if not any(column in group for group in groups[1:])]
        for column in self.columns:
            if column in groups[0]:
                cells = pl.concat([group[groups[0].index(column)].cells.rename("") for group in groups])
                column.set_cells(cells.gather(block * self.height + row))
            else:
                column.set_cells(column.cells.gather(row))
            _forget_looks(column)
        self.row_numbers, self.blocks = self.row_numbers[row], blocks
        self.context.notices.append(
            f"{self.label}: the columns from {groups[1][0]} on repeat those from {groups[0][0]}, and count as more rows"
        )

    def at(self, column: Column | None = None, row: int | None = None) -> Place:
        number = None if row is None else int(self.row_numbers[row])
        return Place(
            self.label, self.role, number, column.index + 1 if column else None, column.heading if column else ""
        )

    def place(self, row: int, column: Column) -> str:
        return str(self.at(column, row))

    def heading_place(self, column: Column) -> str:
        row = max(self.header.rows, default=0)
        return f"{self.label}, {f'row {row}' if row else 'the headings'}, column {column.index + 1}"

    def ref(self, column: Column) -> str:
        """What a flag must say to name this column, and no other."""
        others = [words for role, words in self.context.heading_words.items() if role != self.role]
        is_plain = (
            column.words and len(column.heading) <= 60 and re.fullmatch(r'[^-"$`!\\\n][^"$`!\\\n]*', column.heading)
        )
        if is_plain and sum(other.words == column.words for other in self.columns) == 1:
            return f"{self.role}:" * any(column.words in words for words in others) + column.heading
        is_taken = any(other.words == str(column.index + 1) for other in self.columns)
        return f"{self.role}:" * bool(others) + f"{'#' * is_taken}{column.index + 1}"

    def fault(self, rows: IntArray | Mask, column: Column, problem: str) -> None:
        """Note a fault for each row. In `problem`, {} stands for the cell."""
        found = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        texts = (
            f"{self.place(int(row), column)}: {problem.replace('{}', quote(column.cells[int(row)] or ''), 1)}"
            for row in found
        )
        self.context.fault(texts, len(found))

    @property
    def free(self) -> list[Column]:
        return [column for column in self.columns if not column.used]

    def find(self, pattern: re.Pattern[str]) -> list[Column]:
        return [
            column for column in self.free if pattern.fullmatch(column.words) and not headings.prefixed(column.heading)
        ]

    def having(self, name: str) -> list[Column]:
        """The columns with a role, in the order of its numbers."""
        found = [
            (int(detail) if detail.isdecimal() and ":" not in role else 0, column.index, column)
            for column in self.columns
            for role in column.roles
            for own, detail in [role_parts(role)]
            if own == name and not column.parts
        ]
        return [column for *_, column in sorted(found, key=lambda entry: entry[:2])]

    def one(self, role: str) -> Column | None:
        found = self.having(role)
        if len(found) > 1:
            raise MarketError(f"{self.label}: {describe(found)} each have the role {quote(role)}. Give it to one.")
        return found[0] if found else None

    def key(self, side: str) -> Column | None:
        """The column that names a side, joined from its parts."""
        parts = self.having(side)
        return self.joined(parts) if len(parts) > 1 else parts[0] if parts else None

    def is_about(self, column: Column, side: str) -> bool:
        """Whether the heading names that side, by a usual word or as the side's own table does."""
        own = self.context.id_headings
        if column.words and list(own.values()).count(column.words) == 1 and not headings.is_known(column.heading):
            return own.get(side) == column.words
        return headings.names_side(column.words, side)

    def corner_side(self, column: Column) -> str | None:
        """The side that a matrix's first heading gives to its rows."""
        sides = (side for side in headings.NOUNS if self.is_about(column, side))
        return next(sides, None) or headings.first_side(column.words)

    def joined(self, parts: list[Column]) -> Column:
        """A further column with the parts' cells side by side, as for a first and a last name."""
        for column in self.columns:
            if column.parts == parts:
                return column
        frame = pl.DataFrame({str(number): part.cells for number, part in enumerate(parts)})
        cells = frame.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)).to_series()
        heading = " + ".join(part.heading for part in parts)
        self.columns.append(Column(heading, parts[0].index, cells.set(cells == "", None), parts=parts))
        return self.columns[-1]

    def matching(self, heading: str) -> list[Column]:
        own = headings.words(heading)
        exact = [column for column in self.columns if heading and column.heading == heading]
        return exact or [column for column in self.columns if own and column.words == own]

    def chosen(self, role: str) -> list[Column]:
        """The columns that --column gives this role."""
        return self.pinned.get(role, [])

    def take(self, role: str, pattern: re.Pattern[str], numeric: bool = False) -> Column | None:
        """The one column for a role, which it now has."""
        found = self.chosen(role) or [
            column for column in self.find(pattern) if not self.is_pinned(column) and (column.is_numeric or not numeric)
        ]
        if len(found) > 1:
            raise MarketError(
                f"{self.label}: the {role} could be in {describe(found)}. Say which with --column {role}=HEADING."
            )
        for column in found:
            column.give(role)
        return found[0] if found else None

    def is_pinned(self, column: Column) -> bool:
        """Whether a flag has claimed it. Another table may have a heading by chance, such as "id"."""
        return any(column in own for role, own in self.pinned.items() if role == "choice" or self.role == "workers")

    @property
    def unused(self) -> list[Column]:
        """Those that hold something, and that nobody has asked to leave out."""
        return [column for column in self.free if column.sample and not column.parts]

    @property
    def in_use(self) -> list[Column]:
        return [column for column in self.columns if set(column.roles) - {IGNORED} and not column.parts]


def _forget_looks(column: Column) -> None:
    for cached in ("words", "sample", "is_numeric"):
        vars(column).pop(cached, None)


def describe(columns: Iterable[Column]) -> str:
    names = list(map(str, columns))
    return ", ".join(names if len(names) <= 6 else [*names[:3], "...", names[-1]])


def item(column: Column) -> str:
    """The agent that a matrix or grid column is about."""
    found = headings.bracketed(column.heading)
    return found[1] if found else column.heading
