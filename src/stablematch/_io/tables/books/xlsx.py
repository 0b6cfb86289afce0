"""The XML of an xlsx workbook."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import IO

from ..grid import require_dense, require_size
from .facts import MOST_SHEET_CELLS, MOST_UNPACKED_BYTES, UNCALCULATED, Facts, elements, too_much_text

_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_ERROR_OR_FORMULA = re.compile(
    rb"""<c\s[^<>]*?\br="([A-Z]+)(\d+)"([^<>]*)(?<!/)>(<f[^<]*(?:</f>)?)?(?:<v>([^<]*)</v>|<v ?/>)?</c>"""
)
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,10})""")
_HIDDEN = re.compile(
    rb"""<(?:\w+:)?(row|col)(\s[^<>]*\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?)["'][^<>]*)>"""
)
_STYLED = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*?\bs=["'](\d+)["'][^<>]*(?<!/)>""")
_SIGNS_OF_HIDING = (b"hidden=", b' ht="0', b' width="0')
_ATTRIBUTE = re.compile(rb"""\s(r|min|max)=["'](\d{1,9})["']""")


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


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        self._parts: dict[str, str] = {}
        self._awaits_calculation = False
        links: dict[str, str] = {}

        def note(name: str, attributes: dict[str, str]) -> None:
            if name == "Relationship":
                links[attributes["Id"]] = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))[1:]
            elif name == "sheet":
                self._parts[attributes["name"]] = links[attributes["id"]]
            elif name == "calcPr":
                self._awaits_calculation = attributes.get("fullCalcOnLoad") in ("1", "true")

        for part in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml"):
            elements(archive.open(part), note)

    @cached_property
    def _text_lengths(self) -> list[int]:
        """A text is stored once, however many cells show it."""
        parts = [name for name in self._zip.namelist() if name.lower() == "xl/sharedstrings.xml"]
        return [len(text) for part in parts for text in re.split(rb"<(?:\w+:)?si[\s/>]", self._zip.read(part))[1:]]

    @cached_property
    def _padded_styles(self) -> dict[bytes, int]:
        """By style: the digits of a number format such as 00000."""
        formats: dict[str, int] = {}
        styles: list[str] = []
        section = [""]

        def note(name: str, attributes: dict[str, str]) -> None:
            if name == "numFmt" and re.fullmatch("0{2,30}", attributes.get("formatCode", "")):
                formats.setdefault(attributes.get("numFmtId", ""), len(attributes["formatCode"]))
            elif name in ("cellXfs", "cellStyleXfs"):
                section[0] = name
            elif name == "xf" and section[0] == "cellXfs":
                styles.append(attributes.get("numFmtId", ""))

        if "xl/styles.xml" in self._zip.namelist():
            elements(self._zip.open("xl/styles.xml"), note)
        return {str(style).encode(): formats[own] for style, own in enumerate(styles) if own in formats}

    def _note_appearance(self, piece: bytes, facts: Facts) -> None:
        for kind, attributes in _HIDDEN.findall(piece) if any(own in piece for own in _SIGNS_OF_HIDING) else ():
            own = {name: int(number) - 1 for name, number in _ATTRIBUTE.findall(attributes)}
            if kind == b"row" and b"r" in own:
                facts.hide_rows(own[b"r"], own[b"r"])
            elif kind == b"col":
                facts.hide_columns(own[b"min"], own[b"max"])
        for letters, digits, style in _STYLED.findall(piece) if self._padded_styles else ():
            if style in self._padded_styles:
                facts.digits[int(digits) - 1, _column_number(letters) - 1] = self._padded_styles[style]

    def facts(self, label: str, sheet: str) -> Facts:
        """Also checks the sheet's extent."""
        part, facts = self._parts[sheet], Facts()
        rows = columns = filled = 0
        zeros, calculated = [], set()
        for piece in _pieces(self._zip.open(part)):
            cells = _CELL.findall(piece)
            if cells:
                filled += len(cells)
                columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                rows = max(rows, *map(int, {digits for _, digits in cells}))
                require_size(label, rows, columns, MOST_SHEET_CELLS)
            self._note_appearance(piece, facts)
            if b't="e"' in piece or b"<f" in piece:
                for letters, digits, attributes, formula, value in _ERROR_OR_FORMULA.findall(piece):
                    cell = int(digits) - 1, _column_number(letters) - 1
                    if b't="e"' in attributes or (formula and not value and b't="str"' not in attributes):
                        facts.texts[cell] = value.decode() or UNCALCULATED
                    elif formula and value == b"0":
                        zeros.append(cell)
                    elif formula:
                        calculated.add(cell[1])
        # Programs that cannot calculate write 0 for every formula, and ask for it to be done on opening.
        for row, column in zeros if self._awaits_calculation else ():
            if column not in calculated:
                facts.never_calculated(row, column)
        require_dense(label, rows, columns, filled)
        if filled * max(self._text_lengths, default=0) > MOST_UNPACKED_BYTES:
            uses = (int(index) for piece in _pieces(self._zip.open(part)) for index in _SHARED_TEXT.findall(piece))
            if sum(map(self._text_lengths.__getitem__, uses)) > MOST_UNPACKED_BYTES:
                raise too_much_text(label)
        return facts
