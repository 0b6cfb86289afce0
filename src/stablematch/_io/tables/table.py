"""A grid with its headings found, and its title and empty rows set aside."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ..._core.errors import MarketError, counted, quote, suggest
from ..._core.listings import ints
from ..._engine.instance import IntArray, Mask
from . import headings
from .grid import Grid
from .options import Reading

BLANKS = " \t\n\r\v\f\0\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
PADDING = [
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "none",
    "null",
    "nil",
    "<na>",
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "no choice",
    "no preference",
]
NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_HEADER_SEARCH = 30
_SAMPLE = 300


@dataclass(eq=False)
class Column:
    heading: str
    index: int
    cells: pl.Series  # trimmed text, or null
    used: bool = False

    @cached_property
    def words(self) -> str:
        return headings.words(self.heading)

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that hold more than padding, from all over the column."""
        cells = self.cells.drop_nulls() if self.cells.null_count() else self.cells
        spread = cells.gather_every(max(1, len(cells) // _SAMPLE)).to_list()
        return [cell for cell in spread if cell.casefold() not in PADDING]

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly numbers or nothing: one mistyped cell must be reported, and not change the reading."""
        numbers = sum(
            len(cell) < 100 and bool(NUMBER.fullmatch(cell) or headings.ordinal_value(cell)) for cell in self.sample
        )
        return 2 * numbers >= len(self.sample)

    def __str__(self) -> str:
        return quote(self.heading) if self.heading else f"{self.index + 1}"


def _header_row(rows: list[list[str | None]], numbers: list[int]) -> int:
    """The first row that is not a title or a note about the export."""
    filled = [sum(cell is not None for cell in row) for row in rows]
    known = [sum(headings.is_known(cell) for cell in row[:100] if cell) for row in rows]
    for index in range(len(rows) - 1):
        later = range(index + 1, min(index + 12, len(rows)))
        after_gap = [other for other in later if numbers[other] > numbers[other - 1] + 1]
        is_title = (
            filled[index] == 1
            and any(filled[other] > 1 for other in later)
            and not (known[index] and not any(known[index + 1 :]))
        )
        is_note = filled[index] <= 2 and any(
            rows[other] != rows[index]
            and filled[other] >= filled[index]
            and known[other] >= max(known[index] + (other not in after_gap), 1 + (other not in after_gap))
            for other in later
        )
        is_note |= (
            filled[index] <= 2
            and not known[index]
            and any(filled[other] > 2 and filled[other] >= max(filled) - 1 for other in after_gap[:1])
            and max(filled[: after_gap[0]]) <= 2
        )
        is_banner = not known[index] and known[index + 1] and filled[index] + (known[index + 1] < 2) < filled[index + 1]
        if not (is_title or is_note or is_banner):
            return index
    return len(rows) - 1


class Table:
    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.label, self.separator, self.reading = grid.label, grid.separator, reading
        cells = grid.columns if grid.is_tidy else [column.str.strip_chars(BLANKS) for column in grid.columns]
        cells = cells if grid.is_tidy else [column.set(column == "", None) for column in cells]
        names = [name.strip(BLANKS) for name in grid.headings or [""] * len(cells)]
        self.columns = [
            Column(name, index, column)
            for index, (name, column) in enumerate(zip(names, cells, strict=True))
            if name or column.null_count() < len(column)
        ]
        if not self.columns:
            raise MarketError(f"{self.label}: the table is empty. Fill it in, or export it again.")
        self.row_numbers = np.arange(1, len(cells[0]) + 1, dtype=np.int32)
        self.header_number = 0
        if all(column.cells.null_count() for column in self.columns):
            self.keep(np.logical_or.reduce([column.cells.is_not_null().to_numpy() for column in self.columns]))
        if grid.headings is None:
            self._take_header()
        while self.height > 1 and self._ends_in_footer():
            reading.notices.append(f"{self.label}: row {self.row_numbers[-1]} is a total or a note, and is left out")
            self.keep(slice(0, self.height - 1))
        ignored = {headings.words(heading) for heading in reading.ignore}
        for column in self.columns:
            column.used = bool(column.heading) and column.words in ignored

    @property
    def height(self) -> int:
        return len(self.row_numbers)

    def keep(self, rows: Mask | slice) -> None:
        self.row_numbers = self.row_numbers[rows]
        for column in self.columns:
            column.cells = column.cells[rows] if isinstance(rows, slice) else column.cells.filter(pl.Series(rows))

    def _take_header(self) -> None:
        top = [
            list(row)
            for row in zip(*(column.cells.head(_HEADER_SEARCH).to_list() for column in self.columns), strict=True)
        ]
        index = _header_row(top, self.row_numbers[:_HEADER_SEARCH].tolist())
        self.header_number = int(self.row_numbers[index])
        if index:
            first = next(cell for cell in top[0] if cell)
            self.reading.notices.append(
                f"{self.label}: skipped {counted(index, 'row')} above the headings, starting {quote(first)}"
            )
        self.keep(slice(index + 1, None))
        for column, heading in zip(self.columns, top[index], strict=True):
            column.heading = heading or ""
        self.columns = [column for column in self.columns if column.heading or column.cells.null_count() < self.height]
        if self.has_known_headings:  # joined exports repeat them
            first, *rest = sorted(self.columns, key=lambda column: not column.heading)
            repeated = first.cells.eq_missing(first.heading)
            for column in rest if repeated.any() else ():
                repeated &= column.cells.eq_missing(column.heading or None)
            if repeated.any():
                self.keep(~repeated.to_numpy())

    def _ends_in_footer(self) -> bool:
        """The figures must bear the label out, since an agent may be called Total or Sum."""
        label, *figures = [column for column in self.columns if column.cells[-1] is not None]
        if not figures and len(self.columns) > 1 and headings.FOOTER.fullmatch(headings.words(label.cells[-1])):
            return True
        if not re.fullmatch(r"(grand )?(totals?|sum|average|mean)", headings.words(label.cells[-1])):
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
        self.columns = [
            Column(
                "",
                column.index,
                pl.concat([pl.Series(column.cells.name, [column.heading or None], pl.String), column.cells]),
            )
            for column in self.columns
        ]
        self.row_numbers = ints(np.insert(self.row_numbers, 0, self.header_number))

    def place(self, row: int, column: Column) -> str:
        return f"{self.label}, row {self.row_numbers[row]}, column {column}"

    def heading_place(self, column: Column) -> str:
        return (
            f"{self.label}, {f'row {self.header_number}' if self.header_number else 'the headings'}, "
            f"column {column.index + 1}"
        )

    def fault(self, rows: IntArray | Mask, column: Column, problem: str) -> None:
        """Note a fault for each row. In `problem`, {} stands for the cell."""
        found = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        texts = (
            f"{self.place(int(row), column)}: {problem.replace('{}', quote(column.cells[int(row)] or ''), 1)}"
            for row in found
        )
        self.reading.fault(texts, len(found))

    @property
    def free(self) -> list[Column]:
        return [column for column in self.columns if not column.used]

    def find(self, pattern: re.Pattern[str]) -> list[Column]:
        return [
            column for column in self.free if pattern.fullmatch(column.words) and not headings.prefixed(column.heading)
        ]

    def is_about(self, column: Column, side: str) -> bool:
        """Whether the heading names that side, by a usual word or as the side's own table does."""
        own = self.reading.id_headings
        if column.words and list(own.values()).count(column.words) == 1 and not headings.is_known(column.heading):
            return own.get(side) == column.words
        return headings.names_side(column.words, side)

    def corner_side(self, column: Column) -> str | None:
        """The side that a matrix's first heading gives to its rows."""
        sides = (side for side in headings.NOUNS if self.is_about(column, side))
        return next(sides, None) or headings.first_side(column.words)

    def joined(self, parts: list[Column]) -> Column:
        """A new column with the parts' cells side by side, as for a first and a last name."""
        frame = pl.DataFrame({str(number): part.cells for number, part in enumerate(parts)})
        cells = frame.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)).to_series()
        column = Column(" + ".join(part.heading for part in parts), parts[0].index, cells.set(cells == "", None))
        for part in parts:
            part.used = True
        self.columns.append(column)
        return column

    def called(self, heading: str) -> Column | None:
        exact = [column for column in self.columns if column.heading == heading]
        matches = exact or [
            column for column in self.columns if column.words and column.words == headings.words(heading)
        ]
        if len(matches) > 1:
            raise MarketError(f"{self.label}: {len(matches)} columns are called {quote(heading)}. Rename all but one.")
        return matches[0] if matches else None

    def chosen(self, role: str) -> list[Column]:
        """The columns that --column gives this role."""
        return [column for column in map(self.called, self.reading.columns.get(role, ())) if column]

    def take(self, role: str, pattern: re.Pattern[str]) -> Column | None:
        """The one column for a role, now marked as used."""
        found = self.chosen(role) or self.find(pattern)
        if len(found) > 1:
            raise MarketError(
                f"{self.label}: the {role} could be in {describe(found)}. Say which with --column {role}=HEADING."
            )
        for column in found:
            column.used = True
        return found[0] if found else None


def describe(columns: Iterable[Column]) -> str:
    names = list(map(str, columns))
    return ", ".join(names if len(names) <= 6 else [*names[:3], "...", names[-1]])


def require_headings(tables: Iterable[Table], reading: Reading) -> None:
    """Every column that an option names must exist somewhere. Several costs lie in tables that are read later."""
    known = [column.heading for table in tables for column in table.columns]
    folded = set(map(headings.words, known))
    wanted = [
        *reading.ignore,
        *(heading for role, own in reading.columns.items() if role != "cost" or len(own) == 1 for heading in own),
        reading.rank_by,
        reading.score_by,
    ]
    for heading in wanted:
        if heading is not None and headings.words(heading) not in folded:
            raise MarketError(
                f"no table has a column called {quote(heading)}.{suggest(heading, known, 'Check the heading.')}"
            )
