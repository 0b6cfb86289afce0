"""xlsx and ods workbooks. The reader builds each sheet whole, so sizes are checked before it starts."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO, Any
from xml.parsers import expat

import python_calamine

from ..._core.errors import LimitError, MarketError
from .grid import Grid, from_rows, require_dense, require_size

MOST_UNPACKED_BYTES = 2**31
MOST_SHEET_CELLS = 60_000_000
MOST_PACKING_RATIO = 200
_ALWAYS_SMALL_ENOUGH = 2**26
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_ERROR_OR_FORMULA = re.compile(
    rb"""<c\s[^<>]*?\br="([A-Z]+)(\d+)"([^<>]*)(?<!/)>(<f[^<]*(?:</f>)?)?(?:<v>([^<]*)</v>|<v ?/>)?</c>"""
)
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,10})""")
UNCALCULATED = "#FORMULA-WITHOUT-VALUE"


def _too_much_text(label: str) -> LimitError:
    return LimitError(
        f"{label}: its repeated texts unpack past the limit of {MOST_UNPACKED_BYTES >> 20:,} MB. "
        "Delete the columns of long texts."
    )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = number * 26 + letter - ord("A") + 1
    return number


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    """The XML in large pieces that end between rows."""
    rest = b""
    while chunk := stream.read(2**22):
        head, mark, rest = (rest + chunk).rpartition(b"row>")
        yield head + mark
        if len(rest) > 2**25:
            yield rest
            rest = rest[-4096:]
    yield rest


def _elements(stream: IO[bytes], on_start: Any, on_text: Any = None) -> None:
    def refuse(*_: object) -> None:
        raise expat.ExpatError("it declares entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: on_start(
        name.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in attributes.items()}
    )
    parser.CharacterDataHandler = on_text
    parser.EntityDeclHandler = refuse
    parser.ParseFile(stream)


class _OdsExtent:
    """Follows the repeat counts of an ods file, to learn how far each sheet's values reach."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.total = self.copies = 0
        self.start("table", {})

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "table":
            self.row = self.repeat = self.column = self.width = self.written = 0
        elif name == "table-row":
            self.repeat, self.column = abs(int(attributes.get("number-rows-repeated", 1))), 0
            self.row += self.repeat
        elif name in ("table-cell", "covered-table-cell"):
            across = abs(int(attributes.get("number-columns-repeated", 1)))
            self.column, self.copies = self.column + across, across * self.repeat
            if attributes.keys() & {"value-type", "value", "string-value", "formula"}:
                self.width, self.written = max(self.width, self.column), self.written + 1
                require_dense(self.label, self.row, self.width, self.written)
                require_size(self.label, self.row, self.width, MOST_SHEET_CELLS)
        elif name == "s":  # a run of spaces
            self._unpack(abs(int(attributes.get("c", 1))))

    def text(self, content: str) -> None:
        self._unpack(len(content.strip()))

    def _unpack(self, characters: int) -> None:
        self.total += characters * self.copies
        if self.total > MOST_UNPACKED_BYTES:
            raise _too_much_text(self.label)


class Workbook:
    def __init__(self, label: str, data: bytes) -> None:
        self.label = label
        self._parts: dict[str, str] = {}
        with self._guarded():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            self._check_unpacked_size(len(data))
            if "content.xml" in self._zip.namelist():
                extent = _OdsExtent(label)
                _elements(self._zip.open("content.xml"), extent.start, extent.text)
            else:
                self._find_parts()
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
                "or in the old .xls format, open it and save it as .xlsx."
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

    def _find_parts(self) -> None:
        links: dict[str, str] = {}

        def note(name: str, attributes: dict[str, str]) -> None:
            if name == "Relationship":
                links[attributes["Id"]] = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))[1:]
            elif name == "sheet":
                self._parts[attributes["name"]] = links[attributes["id"]]

        for part in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml"):
            _elements(self._zip.open(part), note)

    @cached_property
    def _text_lengths(self) -> list[int]:
        """A text is stored once, however many cells show it."""
        parts = [name for name in self._zip.namelist() if name.lower() == "xl/sharedstrings.xml"]
        return [len(text) for part in parts for text in re.split(rb"<(?:\w+:)?si[\s/>]", self._zip.read(part))[1:]]

    def _scan(self, label: str, part: str) -> dict[tuple[int, int], str]:
        """Check an xlsx sheet's extent, and find the cells that the reader would pass off as empty."""
        rows = columns = filled = 0
        broken = {}
        for piece in _pieces(self._zip.open(part)):
            cells = _CELL.findall(piece)
            if cells:
                filled += len(cells)
                columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                rows = max(rows, *map(int, {digits for _, digits in cells}))
                require_size(label, rows, columns, MOST_SHEET_CELLS)
            if b't="e"' in piece or b"<f" in piece:
                for letters, digits, attributes, formula, value in _ERROR_OR_FORMULA.findall(piece):
                    if b't="e"' in attributes or (formula and not value and b't="str"' not in attributes):
                        broken[int(digits) - 1, _column_number(letters) - 1] = value.decode() or UNCALCULATED
        require_dense(label, rows, columns, filled)
        if filled * max(self._text_lengths, default=0) > MOST_UNPACKED_BYTES:
            uses = (int(index) for piece in _pieces(self._zip.open(part)) for index in _SHARED_TEXT.findall(piece))
            if sum(map(self._text_lengths.__getitem__, uses)) > MOST_UNPACKED_BYTES:
                raise _too_much_text(label)
        return broken

    def sheet(self, name: str) -> Grid:
        if name not in self._grids:
            label = f'{self.label}, sheet "{name}"'
            with self._guarded(label):
                broken = self._scan(label, self._parts[name]) if self._parts else {}
                sheet = self._book.get_sheet_by_name(name)
                rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
                merges = sheet.merged_cell_ranges or []
            for (row, column), text in broken.items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
            for (top, left), (bottom, _) in merges:  # a name merged down over its rows belongs to each
                for cells in rows[top + 1 : bottom + 1]:
                    if left < min(len(cells), len(rows[top])):
                        cells[left] = rows[top][left]
            self._grids[name] = from_rows(label, rows)
        return self._grids[name]
