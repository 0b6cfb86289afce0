"""xlsx, ods and xls workbooks. The reader builds each sheet whole, so sizes are checked before it starts."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers import expat

import python_calamine

from ..._core.errors import LimitError, MarketError
from .books.facts import MOST_UNPACKED_BYTES, UNCALCULATED, Facts
from .books.ods import Ods
from .books.xls import SIGNATURE, Xls
from .books.xlsx import Xlsx
from .grid import Grid, Mark, from_rows

MOST_PACKING_RATIO = 200
_ALWAYS_SMALL_ENOUGH = 2**26
_LEAST_ROUNDED = 1e15


class Workbook:
    def __init__(self, label: str, data: bytes) -> None:
        self.label = label
        self._format: Ods | Xls | Xlsx
        with self._guarded():
            if data.startswith(SIGNATURE):
                self._format = Xls(label, data)
            else:
                self._zip = zipfile.ZipFile(io.BytesIO(data))
                self._check_unpacked_size(len(data))
                self._format = Ods(label, self._zip) if "content.xml" in self._zip.namelist() else Xlsx(self._zip)
            self._book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet]
        self.all_names = [sheet.name for sheet in sheets]
        self.names = [sheet.name for sheet in sheets if sheet.visible == python_calamine.SheetVisibleEnum.Visible]
        self._grids: dict[str, Grid] = {}

    @contextmanager
    def _guarded(self, place: str = "") -> Iterator[None]:
        try:
            yield
        except MarketError:
            raise
        except BaseException as error:
            if isinstance(error, OverflowError) or "TimeDelta" in str(error):
                raise MarketError(
                    f"{place or self.label}: a cell that is formatted as a date or time is out of range. "
                    "Correct it, or format it as a number."
                ) from None
            damage = (
                zipfile.BadZipFile,
                zlib.error,
                struct.error,
                expat.ExpatError,
                python_calamine.CalamineError,
                LookupError,
                ValueError,
                EOFError,
                OSError,
                RuntimeError,
            )
            if not isinstance(error, damage) and type(error).__name__ != "PanicException":
                raise
            raise MarketError(
                f"{self.label}: this is not a readable workbook ({error}). If it is damaged, protected by a password "
                "or in another format, open it and save it as .xlsx."
            ) from None

    def _check_unpacked_size(self, packed: int) -> None:
        unpacked = sum(member.file_size for member in self._zip.infolist())
        if unpacked > min(MOST_UNPACKED_BYTES, max(_ALWAYS_SMALL_ENOUGH, MOST_PACKING_RATIO * packed)):
            raise LimitError(
                f"{self.label}: the workbook unpacks to {unpacked >> 20:,} MB, past "
                f"the limit of {MOST_UNPACKED_BYTES >> 20:,} MB "
                f"or {MOST_PACKING_RATIO} times its own size. Save the sheets as CSV files."
            )
        if damaged := self._zip.testzip():  # which also exposes a size that was declared falsely
            raise zipfile.BadZipFile(f"{damaged} is damaged")

    def sheet(self, name: str) -> Grid:
        if name not in self._grids:
            label = f'{self.label}, sheet "{name}"'
            with self._guarded(label):
                facts = self._format.facts(label, name)
                sheet = self._book.get_sheet_by_name(name)
                rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
                facts.marks += [Mark("merged", *start, *end) for start, end in sheet.merged_cell_ranges or []]
            aliases = _as_shown(rows, facts)
            grid = self._grids[name] = from_rows(label, rows)
            grid.marks, grid.aliases, grid.path, grid.sheet = facts.marks, aliases, self.label, name
        return self._grids[name]


def _as_shown(rows: list[list[Any]], facts: Facts) -> dict[str, str]:
    """Change the values to what the sheet shows. Returns the numbers that it pads with zeros, and how."""
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            if type(value) is float and not value.is_integer():
                cells[column] = float(f"{value:.15g}")  # a spreadsheet compares no further: 0.1 + 0.2 is 0.3
            elif type(value) in (float, int) and abs(value) >= _LEAST_ROUNDED:
                facts.marks.append(Mark("rounded", row, column, row, column))
    aliases = {}
    for (row, column), digits in facts.digits.items():
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if isinstance(value, int | float) and 0 < value < 10 ** (digits - 1) and value == int(value):
            rows[row][column] = aliases[str(int(value))] = f"{int(value):0{digits}}"
    for (row, column), text in facts.texts.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
        if text == UNCALCULATED:
            facts.never_calculated(row, column)
    for kind, top, left, bottom, _ in facts.marks:  # a name merged down over its rows belongs to each
        for cells in rows[top + 1 : bottom + 1] if kind == "merged" else ():
            if left < min(len(cells), len(rows[top])):
                cells[left] = rows[top][left]
    return aliases
