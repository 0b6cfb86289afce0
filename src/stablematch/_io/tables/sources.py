"""Open tables from files, sheets and frames, and give a workbook's sheets their roles."""

import os
import re
from pathlib import Path

from ..._core.errors import MarketError, quote, suggest
from ..decoding import to_utf8
from ..files import as_path, read_bytes
from ..suffixes import PREFLIB, WORKBOOKS
from . import headings
from .delimited import read_delimited
from .grid import Grid, from_frame, from_parquet
from .options import Reading
from .preflib import read_preflib
from .table import Table
from .workbooks import Workbook

_SHEET_NAMES = {
    "workers": (
        rf"({headings.NOUNS['worker']})s?( (preferences|prefs|choices|rankings))?|"
        r"preferences|choices|applications|(form )?responses( \d+)?"
    ),
    "firms": rf"({headings.NOUNS['firm']})s?( capacities)?|companies|universities|capacit(y|ies)|places|seats",
    "priorities": (
        rf"priorit(y|ies)|({headings.NOUNS['firm']}|{headings.NOUNS['supervisor']})s? "
        r"(preferences|prefs|rankings|priorities)"
    ),
    "supervisors": rf"({headings.NOUNS['supervisor']})s?",
    "tags": "tags?|groups",
    "costs": "costs?",
}
_NOTES = re.compile("read ?me|help|instructions|notes?|about")


class Opener:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._books: dict[Path, Workbook] = {}
        self.alternatives: Grid | None = None  # the firms that a PrefLib file names

    def _book(self, path: Path) -> Workbook:
        if path not in self._books:
            self._books[path] = Workbook(str(path), read_bytes(path, self._reading.sources))
        return self._books[path]

    def grid(self, source: object, role: str) -> Grid:
        if not isinstance(source, str | os.PathLike):
            return from_frame(f"the {role} frame", source)
        path, sheet = as_path(source), None
        if not path.exists() and (match := re.fullmatch(r"(.+\.(?:xlsx|xlsm|ods))#(.+)", str(path), re.IGNORECASE)):
            path, sheet = Path(match[1]), match[2]
        suffix = path.suffix.lower()
        if suffix in WORKBOOKS:
            book = self._book(path)
            return book.sheet(_sheet_named(book, sheet) if sheet else _sheet_for(book, role))
        data = read_bytes(path, self._reading.sources)
        if suffix == ".parquet":
            return from_parquet(str(path), data)
        data = to_utf8(data, str(path), self._reading.encoding, self._reading.notices)
        if suffix in PREFLIB:
            grid, self.alternatives = read_preflib(str(path), data)
            return grid
        if suffix in (".json", ".yaml", ".yml"):
            raise MarketError(f"{path}: a document is not a table. Give it as MARKET, without --{role}.")
        return read_delimited(str(path), data)

    def table(self, source: object, role: str) -> Table:
        return Table(self.grid(source, role), self._reading)

    def workbook_tables(self, path: Path, given: set[str]) -> dict[str, Table]:
        """The sheets of a workbook that holds a whole market, for the roles not `given` elsewhere."""
        book = self._book(path)
        sheets = {role: names[0] for role in _SHEET_NAMES if len(names := _sheets_called(book, role)) == 1}
        others = [name for name in _filled(book) if name not in sheets.values()]
        tables = {role: Table(book.sheet(name), self._reading) for role, name in sheets.items() if role not in given}
        if "firms" not in {*sheets, *given} and len(others) > ("workers" not in sheets):
            with_seats = [name for name in others if Table(book.sheet(name), self._reading).find(headings.CAPACITY)]
            if len(with_seats) == 1:
                tables["firms"] = Table(book.sheet(with_seats[0]), self._reading)
                others.remove(with_seats[0])
        if "workers" not in sheets:
            if len(others) != 1:
                raise _which_sheet(book, "workers")
            tables["workers"] = Table(book.sheet(others.pop()), self._reading)
        if others:
            self._reading.notices.append(
                f"{path}: sheets not used: {', '.join(map(quote, others))}. "
                f"To use one, name it as in --priorities {quote(f'{path}#{others[0]}')}"
            )
        # A template's optional sheets are left with their headings alone.
        return {role: table for role, table in tables.items() if table.height or role == "workers"}


def _sheets_called(book: Workbook, role: str) -> list[str]:
    names = [name for name in book.names if re.fullmatch(_SHEET_NAMES.get(role, role), headings.words(name))]
    return [name for name in names if book.sheet(name).columns]


def _filled(book: Workbook) -> list[str]:
    return [name for name in book.names if not _NOTES.fullmatch(headings.words(name)) and book.sheet(name).columns]


def _which_sheet(book: Workbook, role: str) -> MarketError:
    return MarketError(
        f"{book.label}: it is unclear which sheet holds the {role}, among {', '.join(map(quote, book.names))}. "
        f"Call that sheet {quote(role)}, or name it as in --{role} {quote(book.label + '#SHEET')}."
    )


def _sheet_for(book: Workbook, role: str) -> str:
    candidates = _sheets_called(book, role) or _filled(book)
    if len(candidates) != 1:
        raise _which_sheet(book, role)
    return candidates[0]


def _sheet_named(book: Workbook, wanted: str) -> str:
    for name in book.all_names:
        if name.casefold() == wanted.casefold():
            return name
    raise MarketError(
        f"{book.label}: no sheet is called {quote(wanted)}.{suggest(wanted, book.all_names, 'Check the name after #.')}"
    )
