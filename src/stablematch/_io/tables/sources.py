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
from .header import Header
from .marks import spread_merges
from .options import Context
from .preflib import read_preflib
from .table import Table
from .workbooks import Workbook

SHEET_NAMES = {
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
    def __init__(self, context: Context) -> None:
        self.context = context
        self.books: dict[Path, Workbook] = {}
        self.sheets_named: set[str] = set()  # those that options have asked for
        self.sheet_guessed: set[Path] = set()  # workbooks that were given with no sheet's name
        self.alternatives: Grid | None = None  # the firms that a PrefLib file names

    def book(self, path: Path) -> Workbook:
        if path not in self.books:
            self.books[path] = Workbook(str(path), read_bytes(path, self.context.sources))
        return self.books[path]

    def grid(self, source: object, role: str, likely_sheet: str | None = None) -> Grid:
        if not isinstance(source, str | os.PathLike):
            return from_frame(f"the {role} frame", source)
        path, sheet = as_path(source), None
        if not path.exists() and (match := re.fullmatch(r"(.+\.(?:xlsx|xlsm|xls|ods))#(.+)", str(path), re.IGNORECASE)):
            path, sheet = Path(match[1]), match[2]
        suffix = path.suffix.lower()
        if suffix in WORKBOOKS:
            book = self.book(path)
            sheet = sheet or (likely_sheet if likely_sheet in book.all_names else None)
            name = _sheet_named(book, sheet) if sheet else _sheet_for(book, role)
            self.sheets_named.add(name)
            self.sheet_guessed |= set() if sheet else {path}
            return book.sheet(name)
        grid = self._file(path, role)
        grid.path = str(path)
        return grid

    def _file(self, path: Path, role: str) -> Grid:
        data, suffix = read_bytes(path, self.context.sources), path.suffix.lower()
        if suffix == ".parquet":
            return from_parquet(str(path), data)
        data = to_utf8(data, str(path), self.context.encoding, self.context.notices)
        if suffix in PREFLIB:
            grid, self.alternatives = read_preflib(str(path), data)
            return grid
        if suffix in (".json", ".yaml", ".yml"):
            raise MarketError(f"{path}: a document is not a table. Give it as MARKET, without --{role}.")
        return read_delimited(str(path), data)

    def table(self, source: object, role: str) -> Table:
        return self.table_of(self.grid(source, role), role)

    def table_of(self, grid: Grid, role: str, header: Header | None = None) -> Table:
        table = Table(grid, self.context, role, header)
        spread_merges(table)
        return table


def sheets_called(book: Workbook, role: str) -> list[str]:
    names = [name for name in book.names if re.fullmatch(SHEET_NAMES.get(role, role), headings.words(name))]
    return [name for name in names if book.sheet(name).columns]


def is_notes(sheet: str) -> bool:
    return _NOTES.fullmatch(headings.words(sheet)) is not None


def filled_sheets(book: Workbook) -> list[str]:
    return [name for name in book.names if not is_notes(name) and book.sheet(name).columns]


def which_sheet(book: Workbook, role: str) -> MarketError:
    return MarketError(
        f"{book.label}: it is unclear which sheet holds the {role}, among {', '.join(map(quote, book.names))}. "
        f"Call that sheet {quote(role)}, or name it as in --{role} {quote(book.label + '#SHEET')}."
    )


def _sheet_for(book: Workbook, role: str) -> str:
    candidates = sheets_called(book, role) or filled_sheets(book)
    if len(candidates) != 1:
        raise which_sheet(book, role)
    return candidates[0]


def _sheet_named(book: Workbook, wanted: str) -> str:
    for name in book.all_names:
        if name.casefold() == wanted.casefold():
            return name
    raise MarketError(
        f"{book.label}: no sheet is called {quote(wanted)}.{suggest(wanted, book.all_names, 'Check the name after #.')}"
    )
