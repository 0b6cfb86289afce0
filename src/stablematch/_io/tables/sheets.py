"""Which sheet of a workbook holds which table: by its name, and otherwise by what it holds."""

from pathlib import Path

from ..._core.doubts import Place, Remedy, use
from ..._core.errors import MarketError, quote
from . import contents, headings
from .options import Context
from .recognition import mentions_in
from .rosters import Roster
from .sources import SHEET_NAMES, Opener, filled_sheets, is_notes, sheets_called, which_sheet
from .table import Table
from .workbooks import Workbook

_MOST_SHEETS = 12


def _glance(book: Workbook, name: str) -> Table | None:
    """Opened apart, so that a sheet which is not used leaves no notices."""
    try:
        return Table(book.sheet(name), Context())
    except MarketError:
        return None


def _names(table: Table) -> list[str]:
    """Those that its rows seem to be about."""
    for column in table.columns[:10]:
        if column.sample and not contents.is_time(column) and not contents.is_counter(column):
            return list(dict.fromkeys(column.sample))
    return []


def _refers(table: Table, names: list[str]) -> bool:
    """Whether most of the names stand in the table, other than as its rows' own."""
    own = set(_names(table))
    return (
        bool(names)
        and len(own & set(names)) < 0.5 * len(names)
        and mentions_in([table], table.context).share(names) >= 0.5
    )


def _by_contents(glances: dict[str, Table], sheets: dict[str, str], given: set[str]) -> None:
    """The firms are the short list of names that another sheet, the workers', keeps mentioning."""
    free = [name for name in glances if name not in sheets.values()]
    if "firms" not in {*sheets, *given} and len(free) > ("workers" not in sheets):
        found = [name for name in free if glances[name].find(headings.CAPACITY)]
        if not found and "workers" not in sheets:
            named = [name for name in free if any(_refers(glances[other], _names(glances[name])) for other in free)]
            found = [name for name in named if any(map(contents.is_whole, glances[name].columns))]
            found = sorted(found, key=lambda name: (glances[name].height, len(glances[name].columns)))[:1]
        if len(found) == 1:
            sheets["firms"] = found[0]
            free.remove(found[0])
    if "workers" not in sheets:
        if len(free) > 1 and sheets.get("firms") in glances:
            free = [name for name in free if _refers(glances[name], _names(glances[sheets["firms"]]))]
        if len(free) == 1:
            sheets["workers"] = free[0]


def _is_related(table: Table, known: Roster) -> bool:
    columns = [column for column in table.columns[:50] if column is table.columns[0] or not column.is_numeric]
    return table.height > 0 and any(
        known.share(cells) >= 0.3
        for cells in [[own.heading for own in table.columns], *(own.sample for own in columns)]
    )


def workbook_tables(opener: Opener, path: Path, given: set[str]) -> dict[str, Table]:
    """The sheets of a workbook that holds a whole market, for the roles not `given` elsewhere."""
    book = opener.book(path)
    sheets = {role: names[0] for role in SHEET_NAMES if len(names := sheets_called(book, role)) == 1}
    spare = [name for name in filled_sheets(book) if name not in sheets.values()]
    if len(spare) == 1 and "workers" not in sheets:
        sheets["workers"] = spare.pop()
    looked_at = [*spare[:_MOST_SHEETS], *(sheets[role] for role in ("workers", "firms") if role in sheets)] * bool(
        spare
    )
    glances = {name: table for name in looked_at if (table := _glance(book, name))}
    _by_contents(glances, sheets, given)
    if "workers" not in sheets:
        raise which_sheet(book, "workers")
    tables = {role: opener.table_of(book.sheet(name), role) for role, name in sheets.items() if role not in given}
    opener.sheets_named |= set(sheets.values())
    # A template's optional sheets are left with their headings alone.
    return {role: table for role, table in tables.items() if table.height or role == "workers"}


def doubt_other_sheets(opener: Opener, tables: dict[str, Table], is_whole_market: bool, is_saved: bool = False) -> None:
    """In every workbook that was opened, unless each of its tables was asked for by its sheet's name."""
    context, known_spares = opener.context, set(opener.context.spare_sheets)
    for path, book in opener.books.items():
        others = [name for name in book.names if name not in opener.sheets_named and not is_notes(name)]
        others = [name for name in others if name not in known_spares]
        context.spare_sheets += others
        if not others or not (is_whole_market or path in opener.sheet_guessed):
            continue
        glances = {name: table for name in others[:_MOST_SHEETS] if (table := _glance(book, name))}
        if others := [*glances, *others[_MOST_SHEETS:]]:
            context.notices.append(
                f"{path}: sheets not used: {', '.join(map(quote, others))}. "
                f"To use one, name it as in --priorities {quote(f'{path}#{others[0]}')}"
            )
        known = mentions_in([tables["workers"]], context)
        holds = {"firms": "seats", "priorities": "rankings", "tags": "groups or marks"}
        for name, table in glances.items():
            if _is_related(table, known):
                context.doubt(
                    "sheets",
                    Place(table.label),
                    "this sheet is not used, though it may be about the same people or places",
                    *(
                        use(f"If it holds {what}", f"--{role}", f"{path}#{name}")
                        for role, what in holds.items()
                        if role not in tables and not is_saved
                    ),
                    *[Remedy("To take it in, save a new reading")] * is_saved,
                    otherwise="If it has no bearing",
                )
