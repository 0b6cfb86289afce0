"""Propose which of several files, or of their sheets, holds which table."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from ..suffixes import WORKBOOKS
from . import contents, headings
from .options import Context
from .recognition import mentions_in
from .sources import SHEET_NAMES, Opener, filled_sheets
from .table import Table

EARLIER = "earlier"  # a result of `solve`, which is no table of a market


class Proposal(NamedTuple):
    sources: dict[str, str]  # each table as --workers would name it, and the first of which it is a version
    tables: dict[str, str]  # the likeliest source for each role
    headers: dict[str, dict[str, Any]]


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
                results.append(str(path))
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


def _is_twin(table: Table, other: Table) -> bool:
    """Another version or part of it. A grid with the same headings and other numbers is the other side's, though."""
    ours, theirs = ({own.words for own in each.columns if own.words} for each in (table, other))
    if len(ours & theirs) < max(2, 0.8 * max(len(ours), len(theirs))):
        return False
    if (
        len(table.columns) < 3
        or not all(own.is_numeric for own in table.columns[1:20])
        or table.find(headings.CAPACITY)
    ):
        return True
    if not set(_keys(table)) & set(_keys(other)):
        return True
    pairs = zip(table.columns[1:20], other.columns[1:20], strict=False)
    same = [one == two for first, second in pairs for one, two in zip(first.sample, second.sample, strict=False)]
    return sum(same) >= 0.8 * len(same)


def _originals(tables: dict[str, Table]) -> dict[str, str]:
    originals: dict[str, str] = {}
    for source, table in tables.items():
        role = _role_by_name(table)
        earlier = (own for own in originals.values() if role is None or role == _role_by_name(tables[own]))
        originals[source] = next((own for own in earlier if _is_twin(table, tables[own])), source)
    return originals


def _roles(tables: dict[str, Table]) -> dict[str, str]:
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
    return roles


def proposal_for(paths: list[Path]) -> Proposal:
    tables, results = _opened(paths, Opener(Context()))
    originals = _originals(tables)
    roles = _roles({source: table for source, table in tables.items() if originals[source] == source})
    headers = {
        source: {
            "names": [own.heading for own in table.columns],
            "rows": table.header.rows,
            "first_row": table.header.first_row,
        }
        for source, table in tables.items()
    }
    if results:
        originals, roles = originals | dict.fromkeys(results, results[0]), roles | {EARLIER: results[0]}
    return Proposal(originals, roles, headers)
