"""Numbers that are typed in for each firm. They go into a copy of its table, which is kept with the result."""

from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import polars as pl

from .._core.errors import MarketError, quote
from .._io.tables.reading import UNUSED, role_parts
from .._io.workbook import write_workbook
from .editing import Form, Seen, with_reading
from .project import Project
from .uploads import new_path

NEW_RESERVE = "reserve"
_TITLES = {
    "capacity": "Places",
    "minimum": "Minimum",
    "reserve": "Reserved for",
    "cap": "At most for",
    "seats": "Places in",
}
_EDITED = " (edited)"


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


def _typed(sheet: Sheet, form: Form, field: str, role: str) -> list[str]:
    cells = [form.get(f"number:{field}:{row}", old).strip() for row, old in enumerate(sheet.cells(role))]
    for name, cell, old in zip(sheet.names, cells, sheet.cells(role), strict=True):
        if cell and cell != old and not cell.isdecimal():
            raise MarketError(f"{quote(cell)} is not a number of places, for {quote(name)}. Type a whole number.")
    return cells


def with_numbers(project: Project, seen: Seen, form: Form, folder: Path) -> Project:
    if (first := Sheet.of(seen)) is None:
        return project
    sheet, fields = first, {role: role for role in first.fields(with_rules=True)}
    if any(
        own.strip() for key, own in form.items() if key.startswith(f"number:{NEW_RESERVE}:") and key.count(":") == 2
    ):
        if form.get("group") not in seen.get("tags", ()):
            raise MarketError("the reserved places have no group. Choose one above their column.")
        fields[NEW_RESERVE] = f"reserve:{form['group']}"
    for field, role in fields.items():
        if (cells := _typed(sheet, form, field, role)) != sheet.cells(role):
            sheet = sheet.with_cells(role, cells)
    if sheet is first:
        return project
    return _with_sheet(with_reading(project, seen), sheet, folder)


def _with_sheet(project: Project, sheet: Sheet, folder: Path) -> Project:
    assert project.reading is not None
    tables, source = project.reading["tables"], project.tables.get(sheet.table, "places")
    file = source.partition("#")[0]
    name = f"{PurePath(file).stem.removesuffix(_EDITED)}{_EDITED}.xlsx"
    repeats = {own for own in sheet.headings if not own or sheet.headings.count(own) > 1}
    headings = [
        f"{own} (column {number})".strip() if own in repeats else own for number, own in enumerate(sheet.headings, 1)
    ]
    with (path := new_path(folder)).open("wb") as stream:
        write_workbook(
            {sheet.table: pl.DataFrame(sheet.rows, dict.fromkeys(headings, pl.String), orient="row")}, stream
        )
    if sheet.table not in tables:  # the places that the workers' table had now stand here
        for column in tables["workers"]["columns"]:
            column["role"] = UNUSED if column["role"] == "capacity" else column["role"]
    columns = [
        {"position": number, "heading": heading, "role": roles or UNUSED}
        for number, (heading, roles) in enumerate(zip(headings, sheet.roles, strict=True), 1)
    ]
    place = {"path": name, "sheet": sheet.table, "headings": [1], "first_row": 2, "columns": columns}
    tables[sheet.table] = tables.get(sheet.table, {}) | place
    edited = f"{name}#{sheet.table}"
    return replace(
        project,
        files={**project.files, name: path},
        tables={**project.tables, sheet.table: edited},
        sources=tuple(dict.fromkeys([*(edited if own == source else own for own in project.sources or ()), edited])),
    )
