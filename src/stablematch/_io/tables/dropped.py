"""Propose which of several files, or of their sheets, holds which table."""

import re
from pathlib import Path

from ..suffixes import WORKBOOKS
from . import contents, headings
from .options import Context
from .recognition import mentions_in
from .sources import SHEET_NAMES, Opener, filled_sheets
from .table import Table

EARLIER = "earlier"  # a result of `solve`, which is no table of a market


def _opened(paths: list[Path], opener: Opener) -> tuple[dict[str, Table], list[str]]:
    """The tables by their sources, and the earlier results."""
    tables, results = {}, []
    for path in paths:
        sheets = filled_sheets(opener.book(path)) if path.suffix.lower() in WORKBOOKS else []
        if {"workers", "summary", "unmatched"} <= set(sheets):
            results.append(str(path))
            continue
        for source in [f"{path}#{sheet}" for sheet in sheets] or [str(path)]:
            table = opener.table(source, "")
            if {column.heading for column in table.columns} >= {"worker", "firm", "rank", "ties", "seed"}:
                results.append(source)
            elif table.height or len(sheets) < 2:  # a template's optional sheets have only their headings
                tables[source] = table
    return tables, results


def _plural(name: str) -> str:
    return re.sub(r"(?<= )(preference|ranking|choice)$", r"\1s", re.sub("(capacit|priorit)y$", r"\1ies", name))


def _role_by_name(table: Table) -> str | None:
    for name in filter(None, [table.sheet, Path(table.path or "").stem]):
        for role in ("priorities", "firms", "supervisors", "tags", "costs", "workers"):
            if re.fullmatch(SHEET_NAMES[role], _plural(headings.words(name))):
                return role
    return None


def _keys(table: Table) -> list[str]:
    columns = (own for own in table.columns[:10] if own.sample and not contents.is_time(own))
    return list(dict.fromkeys(next((own.sample for own in columns), [])))


def _mentions(table: Table, names: list[str]) -> float:
    """The share of the names that stand in its headings or in any column but its first."""
    own = set(_keys(table))
    found = mentions_in([table], table.context).share(names)
    is_in_headings = any(name in column.heading for column in table.columns[1:200] for name in names[:5])
    return 0 if len(own & set(names)) > 0.5 * len(names) and not is_in_headings else found


def proposed_roles(paths: list[Path]) -> tuple[list[str], dict[str, str]]:
    """All the tables, each as --workers would name it; and the one that is likeliest to have each role."""
    tables, results = _opened(paths, Opener(Context()))
    named, roles = {source: _role_by_name(table) for source, table in tables.items()}, dict[str, str]()

    def free() -> list[str]:
        return [source for source in tables if source not in roles.values()]

    def give(role: str, sources: list[str]) -> None:
        if sources and role not in roles:
            roles[role] = next((own for own in sources if named[own] == role), sources[0])

    for role in ("supervisors", "costs", "priorities", "tags"):
        give(role, [source for source in free() if named[source] == role and len(free()) > 1])
    if len(free()) > 1:
        by_height = sorted(free(), key=lambda source: tables[source].height)
        likely = [own for own in by_height if named[own] == "firms" or tables[own].find(headings.CAPACITY)]
        mentioned = [
            own
            for own in by_height
            if any(_mentions(tables[other], _keys(tables[own])) >= 0.5 for other in by_height if other != own)
        ]
        give("firms", [own for own in likely if named[own] != "workers"] or mentioned)
    firms = _keys(tables[roles["firms"]]) if "firms" in roles else []
    by_width = sorted(free(), key=lambda source: -len(tables[source].columns))
    give("workers", [own for own in by_width if firms and _mentions(tables[own], firms) >= 0.3] or by_width)
    people = mentions_in([tables[roles["workers"]]], Context()) if "workers" in roles else None
    for source in free():
        table = tables[source]
        if people and people.share(_keys(table)) >= 0.5:
            has_order = table.find(headings.MERIT) or (
                firms and mentions_in([table], table.context).share(firms) >= 0.5
            )
            give(
                "priorities" if has_order and (len(table.columns) <= 3 or not table.find(headings.MERIT)) else "tags",
                [source],
            )
    return [*tables, *results], roles | dict.fromkeys([EARLIER] * bool(results), "".join(results[:1]))
