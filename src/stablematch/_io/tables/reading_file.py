"""A reading as a YAML file, to be corrected, kept and used again."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._core.errors import MarketError, located, quote, suggest
from ..._core.numbers import exact, whole
from ..._core.origin import Source
from ..._core.values import as_list, as_mapping, require_keys
from ..._text import to_json, visible
from ..decoding import to_utf8
from ..documents import parse_yaml
from ..files import read_bytes, write_lines
from .layouts.kinds import LAYOUTS
from .options import CHOICES, ROLES, SETTINGS, Context, require_choice
from .reading import (
    IGNORED,
    MERIT_ROLES,
    MERIT_TABLES,
    NUMBERED_ROLES,
    PREFIXED_ROLES,
    TABLE_ROLES,
    UNUSED,
    ColumnReading,
    Reading,
    TableReading,
    role_parts,
)

FORMAT = 1
_TABLE_KEYS = tuple(TableReading.__annotations__)


def _table_document(table: TableReading) -> dict[str, Any]:
    document = {
        key: value
        for key, value in vars(table).items()
        if value or (key in ("headings", "first_row") and table.columns)
    }
    columns = [
        {"position": column.position, "heading": column.heading, "role": roles[0] if len(roles) == 1 else roles}
        for column in table.columns
        for roles in [list(column.roles or [UNUSED])]
    ]
    return document | ({"columns": columns} if columns else {})


def to_document(reading: Reading) -> dict[str, Any]:
    tables = {role: _table_document(table) for role, table in reading.tables.items()}
    return {"reading": FORMAT, **reading.settings, "tables": tables}


def _relative(path: str, folder: Path) -> str:
    try:
        return path if path == "-" else Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return os.path.abspath(path)


def _lines(reading: Reading, folder: Path) -> Iterator[str]:
    yield "# How stablematch read these tables. Correct what is wrong, then use --reading with this file."
    if reading.doubts:
        yield "# A layout or a role that stands here is no longer in doubt, so check these first:"
        yield from (f"#   {visible(doubt)}" for doubt in reading.doubts)
    tables = {role: replace(own, path=own.path and _relative(own.path, folder)) for role, own in reading.tables.items()}
    document = to_document(replace(reading, tables=tables))
    yield from (f"{key}: {to_json(value)}" for key, value in document.items() if key != "tables")
    yield "tables:"
    for role, table in document["tables"].items():
        yield f"  {role}:"
        yield from (f"    {key}: {to_json(value)}" for key, value in table.items() if key != "columns")
        yield from ["    columns:"] * ("columns" in table)
        for column in table.get("columns", ()):
            yield "      - {" + ", ".join(f"{key}: {to_json(value)}" for key, value in column.items()) + "}"


def save(reading: Reading, path: Path, sources: list[Source]) -> None:
    write_lines(path, _lines(reading, path.parent), sources)


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise MarketError(f"{what} is {quote(value)}. Write text, in quotes.")
    return str(value)


def _truth(value: object, what: str) -> bool:
    require_choice(str(value).lower(), what, ("true", "false"))
    return str(value).lower() == "true"


def _numbers(value: object, what: str, least: int) -> tuple[int, ...]:
    return tuple(whole(number, what, least) for number in as_list(value, what))


def _require_role(role: str, table: str) -> None:
    allowed = (*TABLE_ROLES[table], *MERIT_ROLES * (table in MERIT_TABLES), UNUSED, IGNORED)
    name, detail = role_parts(role)
    if name not in allowed:
        remedy = suggest(name, allowed, f"The roles here are {', '.join(allowed)}.")
        raise MarketError(f"a column of the {table} cannot have the role {quote(role)}.{remedy}")
    kinds = PREFIXED_ROLES if ":" in role else NUMBERED_ROLES
    if (detail and name not in kinds) or (not detail and name in ("reserve", "cap", "stage", "seats")):
        raise MarketError(f'{quote(role)} is not a role. Write one such as "capacity", "choice 2" or "reserve:local".')


def _column(entry: object, table: str) -> ColumnReading:
    spec = as_mapping(entry, "a column")
    require_keys(spec, ("position", "heading", "role"))
    given = spec.get("role") or UNUSED
    roles = [_text(role, "a role") for role in (given if isinstance(given, list) else [given])]
    for role in roles:
        _require_role(role, table)
    heading = _text(spec.get("heading") or "", "a heading")
    position = whole(spec.get("position"), "a column's position", 1)
    return ColumnReading(position, heading, tuple(role for role in roles if role != UNUSED))


def _table(spec: Mapping[str, Any], role: str, folder: Path) -> TableReading:
    require_keys(spec, _TABLE_KEYS)
    texts = {key: _text(spec[key], key) for key in ("path", "sheet", "layout", "cells", "separator") if spec.get(key)}
    require_choice(texts.get("layout", "none"), "the layout", (*LAYOUTS, "none"))
    require_choice(texts.get("cells", "ranks"), "cells", CHOICES["cells"])
    headings = _numbers(spec.get("headings", [1]), "headings", 0)
    words = as_mapping(spec.get("words") or {}, "words")
    path = texts.get("path")
    return TableReading(
        path if path in (None, "-") else os.path.normpath(folder / str(path)),
        texts.get("sheet"),
        headings,
        whole(spec.get("first_row", max(headings, default=0) + 1), "first_row"),
        tuple(_numbers(block, "a block", 1) for block in as_list(spec.get("blocks") or [], "blocks")),
        texts.get("layout", "none"),
        texts.get("cells"),
        texts.get("separator"),
        {word: None if value is None else float(exact(value)) for word, value in words.items()},
        _truth(spec.get("names_firms", False), "names_firms"),
        _truth(spec.get("by_project", False), "by_project"),
        tuple(_column(entry, role) for entry in as_list(spec.get("columns") or [], "columns")),
    )


def from_document(document: object, folder: Path) -> Reading:
    """Paths are taken from `folder`."""
    if not isinstance(document, Mapping) or "reading" not in document:
        raise MarketError("this is not a reading. Make one with: stablematch validate --save-reading FILE")
    if whole(document["reading"], "reading", 1) != FORMAT:
        raise MarketError("this reading was written in a later format. Upgrade stablematch.")
    require_keys(document, ("reading", "tables", *SETTINGS))
    settings = {key: value for key, value in document.items() if key in SETTINGS and value is not None}
    if "exact_names" in settings:
        settings["exact_names"] = _truth(settings["exact_names"], "exact_names")
    specs = as_mapping(document.get("tables"), "tables")
    require_keys(specs, ROLES)
    if "workers" not in specs:
        raise MarketError("the reading has no table of workers. Save it again.")
    tables = {}
    for role in filter(specs.__contains__, ROLES):
        with located(role):
            tables[role] = _table(as_mapping(specs[role], "the table"), role, folder)
    return Reading(tables, Context.of(settings).settings)


def load(path: Path, sources: list[Source]) -> Reading:
    document = parse_yaml(to_utf8(read_bytes(path, sources), str(path), None, []), str(path))
    with located(str(path)):
        return from_document(document, path.parent)
