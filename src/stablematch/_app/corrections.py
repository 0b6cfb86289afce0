"""Roles that are picked from the menus above columns, and the reading that they edit."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._core.errors import quote
from .._io.tables.reading import IGNORED, MERIT_ROLES, UNUSED, role_parts
from . import labels
from .project import ABOUT_SHAPE, Correction, Edit, Flag, Form, Number, Project, Seen, table_of

SILENCED = ("guess", "unused")  # the kinds of doubt that a reading ends
_MAY_REPEAT = ("choice", "tag", "tags", "cost", "period", IGNORED)


def doubts_of(project: Project, seen: Seen) -> list[Mapping[str, Any]]:
    causes = [(own["place"], own["cause"]) for own in seen["doubts"]]
    return [*seen["doubts"], *(own for own in project.open_doubts if (own["place"], own["cause"]) not in causes)]


def with_reading(project: Project, seen: Seen) -> Project:
    """With a reading of its own to edit, into which all flags have gone."""
    if "reading" not in seen:
        return project
    still_open = tuple(own for own in doubts_of(project, seen) if own["kind"] in SILENCED)
    return replace(project, reading=copy.deepcopy(seen["reading"]), beside=(), open_doubts=still_open)


def menus_of(role: str, seen: Seen) -> list[dict[str, str]]:
    table = seen["tables"][role]
    layout = seen["reading"]["tables"][role].get("layout", "none") if "reading" in seen else None
    choices = sum(role_parts(own)[0] == "choice" for column in table["columns"] for own in column["roles"])
    return [
        labels.role_menu(role, layout, own["roles"], own["meanings"], choices if layout else len(table["columns"]))
        for own in table["columns"]
    ]


def corrections_in(form: Form, seen: Seen) -> tuple[Correction, ...]:
    return tuple(
        Correction(role, column["position"], column["heading"], chosen)
        for role, table in seen["tables"].items()
        for column, menu in zip(table["columns"], menus_of(role, seen), strict=True)
        if (chosen := form.get(f"role:{role}:{column['position']}", "")) in menu
        and chosen != labels.present_role(column["roles"], menu)
    )


def _as_flags(corrections: tuple[Correction, ...], seen: Seen) -> list[Flag]:
    """By heading where that is clear, since a later file may have its columns elsewhere."""
    flags = []
    for table, position, heading, role in sorted(corrections, key=lambda own: int(role_parts(own.role)[1] or 0)):
        is_clear = heading and [own["heading"] for own in seen["tables"][table]["columns"]].count(heading) == 1
        name, column = role_parts(role)[0], f"{table}:{heading if is_clear else f'#{position}'}"
        flags.append(
            ("--ignore", column)
            if name == IGNORED
            else (f"--{name}", column)
            if name in MERIT_ROLES
            else ("--column", f"{name}={column}")
        )
    return flags


def _give_roles(reading: Any, changes: Mapping[tuple[str, int], str]) -> None:
    """A role that only one column can have leaves its old one. A choice that is put in moves the later ones down."""
    for role, table in reading["tables"].items():
        given = [own for (other, _), own in changes.items() if other == role and role_parts(own)[0] not in _MAY_REPEAT]
        lost = {*given, *MERIT_ROLES * any(own in MERIT_ROLES for own in changes.values())}
        numbered = []
        for column in table.get("columns", ()):
            old = column["role"] if isinstance(column["role"], list) else [column["role"]]
            new = changes.get((role, column["position"]))
            column["role"] = [new] if new else [own for own in old if role_parts(own)[0] not in lost] or [UNUSED]
            name, number = role_parts(column["role"][0])
            numbered += [(int(number), not new, column["position"], column)] if name == "choice" and number else []
        for place, (*_, column) in enumerate(sorted(numbered), 1):
            column["role"][0] = f"choice {place}"
        if numbered and table.get("layout", "none") == "none":
            table["layout"] = "wide"
        if "rank" in given:
            table.setdefault("cells", "ranks")


def _position_now(correction: Correction, reading: Mapping[str, Any]) -> int | None:
    columns = reading["tables"].get(correction.table, {}).get("columns", ())
    alike: list[int] = [own["position"] for own in columns if own["heading"] == correction.heading]
    if correction.position in alike:
        return correction.position
    return alike[0] if len(alike) == 1 and correction.heading else None


def corrected(project: Project, seen: Seen, corrections: tuple[Correction, ...]) -> Project:
    """Each column is found by its heading. One that has gone is told of."""
    if not corrections:
        return project
    if "reading" not in seen:
        return with_flags(project, _as_flags(corrections, seen))
    project, positions = with_reading(project, seen), {own: _position_now(own, seen["reading"]) for own in corrections}
    changes = {(own.table, position): own.role for own, position in positions.items() if position}
    _give_roles(project.reading, changes)
    notes = (
        f"The column {quote(own.heading or own.position)} is no longer there, so your choice for it is dropped."
        for own, position in positions.items()
        if not position
    )
    return replace(
        project,
        edits=(*project.edits, tuple(filter(positions.get, corrections))),
        notes=(*project.notes, *notes),
        open_doubts=tuple(
            own for own in project.open_doubts if (own["place"]["table"], own["place"]["column"]) not in changes
        ),
    )


def _role_given(flag: Flag) -> str | None:
    """Both kinds of merit count as one."""
    role = flag[1].partition("=")[0] if flag[0] == "--column" else flag[0][2:] if flag[0][2:] in MERIT_ROLES else None
    return MERIT_ROLES[0] if role in MERIT_ROLES else role


def with_flags(project: Project, flags: list[Flag]) -> Project:
    """A later word on a role replaces an earlier one. A table that gets another shape is recognised afresh."""
    roles = set(map(_role_given, flags)) - {"tag", None}
    reshaped = {table_of(value) for flag, value in flags if flag in ABOUT_SHAPE}

    def joined(old: tuple[Flag, ...]) -> tuple[Flag, ...]:
        return (*(own for own in old if _role_given(own) not in roles), *flags)

    def holds(correction: Correction) -> bool:
        role = _role_given(("--column", role_parts(correction.role)[0]))
        return correction.table not in reshaped and role not in roles

    def kept(edits: tuple[Edit, ...]) -> tuple[Edit, ...]:
        return tuple(own if isinstance(own, Number) else tuple(filter(holds, own)) for own in edits)

    project = replace(
        project,
        flags=joined(project.flags),
        beside=joined(project.beside),
        edits=kept(project.edits),
        pending=kept(project.pending),
    )
    return project.without_saved().afresh() if reshaped else project
