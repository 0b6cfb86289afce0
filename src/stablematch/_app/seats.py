"""Numbers that are typed in for each firm. They go into a copy of its table, which is kept with the result."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import polars as pl

from .._core.errors import MarketError, quote
from .._io.tables.reading import UNUSED, role_parts
from .._io.workbook import write_workbook
from .corrections import with_reading
from .names import EDITED
from .project import Edit, Form, Number, Project, Seen
from .uploads import new_path

NEW_RESERVE = "reserve"
_TITLES = {
    "capacity": "Places",
    "minimum": "Minimum",
    "reserve": "Reserved for",
    "cap": "At most for",
    "seats": "Places in",
}
_SHEET = "Places"


def _title(role: str) -> str:
    name, detail = role_parts(role)
    return f"{_TITLES[name]} {detail.replace('=', ': ', 1)}".strip()


class Sheet(NamedTuple):
    table: str
    headings: list[str]
    roles: list[list[str]]
    rows: list[list[str | None]]

    @classmethod
    def of(cls, seen: Seen) -> "Sheet | None":
        """None if the firms are too many, or their table does not have a row for each."""
        for role, table in seen["tables"].items():
            if table["whole"] is not None:
                # Empty columns are put back, so that every position stays.
                index = {own["position"]: number for number, own in enumerate(table["columns"])}
                columns: list[Any] = [*table["columns"], {"heading": "", "roles": []}]
                picks = [index.get(position, -1) for position in range(1, max(index) + 1)]
                headings, roles = ([columns[own][key] for own in picks] for key in ("heading", "roles"))
                return cls(role, headings, roles, [[[*row, None][own] for own in picks] for row in table["whole"]])
        tables = seen.get("reading", {}).get("tables", {})
        if (
            not tables
            or "firms" in tables
            or any(own.get("names_firms") for own in tables.values())
            or not seen.get("capacities")
        ):
            return None
        # Where the tables gave no places, the one that each has by default is no answer of the user's.
        is_given = any("capacity" in own["roles"] for own in seen["tables"]["workers"]["columns"])
        rows = [
            [name, str(size) if is_given else None]
            for name, size in zip(seen["firms"], seen["capacities"], strict=True)
        ]
        return cls("firms", ["Name", "Places"], [["firm"], ["capacity"]], rows)

    def cells(self, role: str) -> list[str]:
        index = next((index for index, roles in enumerate(self.roles) if role in roles), None)
        return ["" if index is None else row[index] or "" for row in self.rows]

    @property
    def names(self) -> list[str]:
        parts = [
            index
            for index, roles in enumerate(self.roles)
            if any(role_parts(own)[0] in ("firm", "period") for own in roles)
        ]
        return [" ".join(filter(None, (row[index] for index in parts))) for row in self.rows]

    def fields(self, with_rules: bool) -> dict[str, str]:
        """By role, the titles of the numbers that can be typed."""
        present = [own for roles in self.roles for own in roles if role_parts(own)[0] in _TITLES]
        places = [own for own in present if role_parts(own)[0] == "seats"] or ["capacity"]
        return {own: _title(own) for own in dict.fromkeys([*places, *["minimum", *present] * with_rules])}

    def with_cells(self, role: str, cells: list[str]) -> "Sheet":
        index = next((index for index, roles in enumerate(self.roles) if role in roles), len(self.roles))
        rows = [[*row[:index], cell or None, *row[index + 1 :]] for row, cell in zip(self.rows, cells, strict=True)]
        is_new = index == len(self.roles)
        heading = role if ":" in role else _title(role)
        return Sheet(self.table, self.headings + [heading] * is_new, self.roles + [[role]] * is_new, rows)


def numbers_in(form: Form, seen: Seen) -> list[Number]:
    if (sheet := Sheet.of(seen)) is None:
        return []
    fields, typed = {role: role for role in sheet.fields(with_rules=True)}, {}
    if any(form.get(f"number:{NEW_RESERVE}:{row}", "").strip() for row in range(len(sheet.rows))):
        if form.get("group") not in seen.get("tags", ()):
            raise MarketError("the reserved places have no group. Choose one above their column.")
        fields[NEW_RESERVE] = f"reserve:{form['group']}"
    for field, role in fields.items():
        for row, (name, old) in enumerate(zip(sheet.names, sheet.cells(role), strict=True)):
            cell = form.get(f"number:{field}:{row}", old).strip()
            if cell == old.strip() or (field == NEW_RESERVE and not cell):  # that column starts empty
                continue
            if cell and not cell.isdecimal():
                raise MarketError(f"{quote(cell)} is not a number of places, for {quote(name)}. Type a whole number.")
            typed[role, name] = Number(role, name, old, cell)
    return list(typed.values())


def _remembered(edits: list[Edit], number: Number) -> list[Edit]:
    """One for each cell, with what the user's own table had there."""
    for index, own in enumerate(edits):
        if isinstance(own, Number) and (own.role, own.firm) == (number.role, number.firm):
            latest = replace(number, was=own.was) if own.typed == number.was else number
            return [*edits[:index], *edits[index + 1 :], latest]
    return [*edits, number]


def with_numbers(project: Project, seen: Seen, numbers: Sequence[Number], folder: Path) -> Project:
    """Where the table has changed since a number was typed, the table wins, and a note says so."""
    if not numbers:
        return project
    if (sheet := Sheet.of(seen)) is None:
        return replace(project, notes=(*project.notes, "The numbers that you typed do not fit this table of places."))
    names, rows, cells = sheet.names, defaultdict[str, list[int]](list), dict[str, list[str]]()
    for row, name in enumerate(names):
        rows[name.casefold()].append(row)
    edits, notes = list(project.edits), list(project.notes)
    for number in numbers:
        column, own_rows = cells.setdefault(number.role, sheet.cells(number.role)), rows[number.firm.casefold()]
        own_rows = [row for row in own_rows if names[row] == number.firm] or own_rows
        now = [column[row] for row in own_rows]
        if number.was in now:
            column[own_rows[now.index(number.was)]] = number.typed
        elif number.typed not in now:
            fate = f"your files now have {now[0] or 'none'}, which counts" if now else "it is no longer in your files"
            notes.append(
                f"{_title(number.role)}: you typed {number.typed or 'none'} for {quote(number.firm)}, but {fate}."
            )
        edits = _remembered(edits, number)  # even if it does not fit now, as the earlier file may come back
    project, edited = replace(project, edits=tuple(edits), notes=tuple(notes)), sheet
    for role, column in cells.items():
        edited = edited.with_cells(role, column) if column != sheet.cells(role) else edited
    return project if edited is sheet else _with_sheet(with_reading(project, seen), edited, folder)


def _stored(sheet: Sheet, headings: list[str], folder: Path) -> Path:
    """Named by its content, so that the same edits find the job that has read them already."""
    path = folder / hashlib.sha256(repr((headings, sheet.rows)).encode()).hexdigest()
    if not path.exists():
        frame = pl.DataFrame(sheet.rows, dict.fromkeys(headings, pl.String), orient="row")
        with (partial := new_path(folder)).open("wb") as stream:
            write_workbook({_SHEET: frame}, stream)
        partial.replace(path)
    return path


def _with_sheet(project: Project, sheet: Sheet, folder: Path) -> Project:
    reading: Any = project.reading
    tables, (file, _, own_sheet) = reading["tables"], project.tables.get(sheet.table, "places").partition("#")
    name = f"{PurePath(file).stem}{EDITED}"
    while name.casefold() in map(str.casefold, project.files):
        name = f"new {name}"
    repeats = {own for own in sheet.headings if not own or sheet.headings.count(own) > 1}
    headings = [
        f"{own} (column {number})".strip() if own in repeats else own for number, own in enumerate(sheet.headings, 1)
    ]
    if sheet.table not in tables:  # the places that the workers' table had now stand here
        for column in tables["workers"]["columns"]:
            column["role"] = UNUSED if column["role"] == "capacity" else column["role"]
    if own_sheet and own_sheet not in reading.get("spare_sheets", ()):
        reading["spare_sheets"] = [*reading.get("spare_sheets", ()), own_sheet]
    columns = [
        {"position": number, "heading": heading, "role": roles or UNUSED}
        for number, (heading, roles) in enumerate(zip(headings, sheet.roles, strict=True), 1)
    ]
    place = {"path": name, "sheet": _SHEET, "headings": [1], "first_row": 2, "columns": columns}
    tables[sheet.table] = tables.get(sheet.table, {}) | place
    return replace(project, copy={name: _stored(sheet, headings, folder)})
