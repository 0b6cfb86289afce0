"""The XML of an ods workbook."""

import re
import zipfile
from itertools import product

from ..grid import Mark, require_dense, require_size
from .facts import MOST_SHEET_CELLS, MOST_UNPACKED_BYTES, UNCALCULATED, Facts, elements, too_much_text


class Ods:
    """Follows the repeat counts, which also shows how far each sheet's values reach."""

    def __init__(self, label: str, archive: zipfile.ZipFile) -> None:
        self._label = label
        self._sheets: dict[str, Facts] = {}
        self._total = self._copies = 0
        self._cell: dict[str, str] = {}
        self._start("table", {})
        elements(archive.open("content.xml"), self._start, self._text)

    def facts(self, label: str, sheet: str) -> Facts:
        return self._sheets.get(sheet, Facts())

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        is_hidden = attributes.get("visibility") in ("collapse", "filter")
        if name == "table":
            self._row = self._repeat = self._column = self._across = self._width = self._written = self._defined = 0
            self._facts = self._sheets[attributes.get("name", "")] = Facts()
        elif name == "table-column":
            first, self._defined = self._defined, self._defined + abs(int(attributes.get("number-columns-repeated", 1)))
            if is_hidden:
                self._facts.hide_columns(first, self._defined - 1)
        elif name == "table-row":
            self._repeat, self._column = abs(int(attributes.get("number-rows-repeated", 1))), 0
            self._row += self._repeat
            if is_hidden:
                self._facts.hide_rows(self._row - self._repeat, self._row - 1)
        elif name in ("table-cell", "covered-table-cell"):
            self._start_cell(attributes)
        elif name == "annotation":  # its text is not the cell's
            self._cell = {}
        elif name == "s":  # a run of spaces
            self._unpack(abs(int(attributes.get("c", 1))))

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self._across = abs(int(attributes.get("number-columns-repeated", 1)))
        self._column, self._copies, self._cell = self._column + self._across, self._across * self._repeat, attributes
        if not attributes.keys() & {"value-type", "value", "string-value", "formula"}:
            return
        self._width, self._written = max(self._width, self._column), self._written + 1
        require_dense(self._label, self._row, self._width, self._written)
        require_size(self._label, self._row, self._width, MOST_SHEET_CELLS)
        if attributes.get("value-type") == "error":
            self._facts.texts.update(dict.fromkeys(self._places(), "#VALUE!"))
        elif "formula" in attributes and "value-type" not in attributes:
            self._facts.texts.update(dict.fromkeys(self._places(), UNCALCULATED))
        down, along = (abs(int(attributes.get(f"number-{way}-spanned", 1))) for way in ("rows", "columns"))
        if down * along > 1:
            top, left = self._row - self._repeat, self._column - self._across
            self._facts.marks.append(Mark("merged", top, left, top + down - 1, left + along - 1))

    def _places(self) -> list[tuple[int, int]]:
        return list(
            product(range(self._row - self._repeat, self._row), range(self._column - self._across, self._column))
        )

    def _text(self, content: str) -> None:
        shown, cell = content.strip(), self._cell
        self._unpack(len(shown))
        if cell.get("value-type") == "float" and re.fullmatch(r"0[0-9]{1,29}", shown):
            self._facts.digits.update(dict.fromkeys(self._places(), len(shown)))
        elif (
            shown
            and (cell.get("value-type") == "error" or ("formula" in cell and re.match(r"#\S+[!?A]$|Err:\d", shown)))
        ) or (shown and "formula" in cell and "value-type" not in cell):
            self._facts.texts.update(dict.fromkeys(self._places(), shown))

    def _unpack(self, characters: int) -> None:
        self._total += characters * self._copies
        if self._total > MOST_UNPACKED_BYTES:
            raise too_much_text(self._label)
