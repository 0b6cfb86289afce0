"""From a submitted form to a changed project."""

import copy
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._core.errors import MarketError, quote
from .._core.words import Words
from .._io.tables.dropped import EARLIER
from .._io.tables.reading import IGNORED, MERIT_ROLES, UNUSED, role_parts
from . import labels
from .project import METHODS, Choices, Flag, Project

Form = Mapping[str, str]
Seen = Mapping[str, Any]  # what reading the project's tables gave
_ABOUT_COLUMNS = ("--column", "--ignore", "--rank-by", "--score-by")
_ABOUT_SHAPE = ("--layout", "--headings")
_ALLOWED = (*labels.SETTINGS, *_ABOUT_COLUMNS, *_ABOUT_SHAPE, "--accept", "--exact-names", "--capacity")
_MAY_REPEAT = ("choice", "tag", "tags", "cost", "period", IGNORED)


def doubts_of(project: Project, seen: Seen) -> list[Mapping[str, Any]]:
    causes = [(own["place"], own["cause"]) for own in seen["doubts"]]
    return [*seen["doubts"], *(own for own in project.open_doubts if (own["place"], own["cause"]) not in causes)]


def with_reading(project: Project, seen: Seen) -> Project:
    """With a reading of its own to edit, into which all flags have gone."""
    if "reading" not in seen:
        return project
    still_open = tuple(own for own in doubts_of(project, seen) if own["kind"] in ("guess", "unused"))
    return replace(project, reading=copy.deepcopy(seen["reading"]), beside=(), open_doubts=still_open)


def menus_of(role: str, seen: Seen) -> list[dict[str, str]]:
    table, layout = (
        seen["tables"][role],
        seen["reading"]["tables"][role].get("layout", "none") if "reading" in seen else None,
    )
    choices = sum(role_parts(own)[0] == "choice" for column in table["columns"] for own in column["roles"])
    return [
        labels.role_menu(role, layout, own["roles"], own["meanings"], choices if layout else len(table["columns"]))
        for own in table["columns"]
    ]


def _changed_roles(form: Form, seen: Seen) -> dict[tuple[str, int], str]:
    changes = {}
    for role, table in seen["tables"].items():
        for column, menu in zip(table["columns"], menus_of(role, seen), strict=True):
            chosen = form.get(f"role:{role}:{column['position']}")
            if chosen in menu and chosen != labels.present_role(column["roles"], menu):
                changes[role, column["position"]] = chosen
    return changes


def _as_flags(changes: Mapping[tuple[str, int], str]) -> list[Flag]:
    flags = []
    for (table, position), role in sorted(changes.items(), key=lambda own: int(role_parts(own[1])[1] or 0)):
        name, column = role_parts(role)[0], f"{table}:#{position}"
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
            old, new = (
                column["role"] if isinstance(column["role"], list) else [column["role"]],
                changes.get((role, column["position"])),
            )
            column["role"] = [new] if new else [own for own in old if role_parts(own)[0] not in lost] or [UNUSED]
            name, number = role_parts(column["role"][0])
            numbered += [(int(number), not new, column["position"], column)] if name == "choice" and number else []
        for place, (*_, column) in enumerate(sorted(numbered), 1):
            column["role"][0] = f"choice {place}"
        if numbered and table.get("layout", "none") == "none":
            table["layout"] = "wide"
        if "rank" in given:
            table.setdefault("cells", "ranks")


def setting_of(project: Project, flag: str, table: str = "") -> str:
    """What the user has said; empty if it is left to be worked out."""
    said = [value for own, value in project.flags if own == flag]
    if flag in _ABOUT_SHAPE:
        return next(
            (rows for own, _, rows in (each.rpartition("=") for each in said[::-1]) if (own or "workers") == table), ""
        )
    said = [own for own in said if not own.startswith("priorities=")]
    saved = (project.reading or {}).get(flag[2:].replace("-", "_"), "")
    return said[-1] if said else ",".join(saved) if isinstance(saved, list) else str(saved)


def _with_flags(project: Project, flags: list[Flag]) -> Project:
    """One that changes a table's shape has its columns recognised afresh."""
    # A later word on a role replaces an earlier one.
    roles = {value.partition("=")[0] for flag, value in flags if flag == "--column"} - {"tag"}
    is_merit = any(flag[2:] in MERIT_ROLES for flag, _ in flags)

    def joined(old: tuple[Flag, ...]) -> tuple[Flag, ...]:
        kept = (own for own in old if not (own[0] == "--column" and own[1].partition("=")[0] in roles))
        return (*(own for own in kept if not (is_merit and own[0][2:] in MERIT_ROLES)), *flags)

    project = replace(project, flags=joined(project.flags), beside=joined(project.beside))
    return replace(project, reading=None, open_doubts=()) if any(flag in _ABOUT_SHAPE for flag, _ in flags) else project


def _with_settings(project: Project, form: Form) -> Project:
    fields = [(flag, "") for flag in labels.SETTINGS] + [
        (flag, table) for flag in _ABOUT_SHAPE for table in project.tables
    ]
    for flag, table in fields:
        value = form.get(f"{flag}:{table}")
        if value is None or (value := value.strip()) == setting_of(project, flag, table):
            continue

        def others(flags: tuple[Flag, ...], flag: str = flag, table: str = table) -> tuple[Flag, ...]:
            return tuple(
                own for own in flags if own[0] != flag or (table and (own[1].rpartition("=")[0] or "workers") != table)
            )

        key = flag[2:].replace("-", "_")
        reading = (
            None
            if table or not project.reading
            else {name: own for name, own in project.reading.items() if name != key}
        )
        project = replace(project, flags=others(project.flags), beside=others(project.beside), reading=reading)
        project = _with_flags(project, [(flag, f"{table}={value}" if table else value)] if value else [])
    return project


def _with_tables(project: Project, form: Form) -> Project:
    tables: dict[str, str] = {}
    for number, source in enumerate(project.sources or ()):
        if (role := form.get(f"holds:{number}")) is None:
            return project
        if role in tables:
            raise MarketError(f"{quote(tables[role])} and {quote(source)} are set to hold the same. Change one.")
        tables |= {role: source} if role in labels.TABLES else {}
    earlier = tables.pop(EARLIER, None)
    project = replace(project, earlier=earlier and earlier.partition("#")[0])
    if tables == project.tables:
        return project
    kept = tuple(own for own in project.flags if own[0] in labels.SETTINGS)
    return replace(project, tables=tables, flags=kept, reading=None, beside=(), open_doubts=())


def _remedy(project: Project, form: Form) -> Project:
    try:
        flags = [(str(flag), str(value)) for flag, value in json.loads(form.get("remedy", "[]"))]
    except (ValueError, TypeError):
        flags = [("", "")]
    if any(flag not in _ALLOWED for flag, _ in flags):
        raise MarketError("that button is not one of this page's. Load the page again.")
    accepted = [value for flag, value in flags if flag == "--accept"]

    def is_settled(doubt: Mapping[str, Any]) -> bool:
        return doubt["kind"] in accepted or any(list(map(tuple, own["flags"])) == flags for own in doubt["remedies"])

    still_open = tuple(own for own in project.open_doubts if not (flags and is_settled(own)))
    return _with_flags(replace(project, open_doubts=still_open), flags)


def after_reading(project: Project, seen: Seen, form: Form) -> Project:
    """The second step's form, but for its numbers."""
    if project.market is not None or (changed := _with_tables(project, form)).tables != project.tables:
        return project if project.market is not None else changed
    project, changes = changed, _changed_roles(form, seen)
    if changes and "reading" in seen:
        project = with_reading(project, seen)
        _give_roles(project.reading, changes)
        places = ((own, (own["place"]["table"], own["place"]["column"])) for own in project.open_doubts)
        project = replace(project, open_doubts=tuple(own for own, place in places if place not in changes))
    elif changes:
        project = _with_flags(project, _as_flags(changes))
    return _remedy(_with_settings(project, form), form)


def with_words(project: Project, form: Form, shown: Words) -> Project:
    given = [
        form.get(f"word:{side}", own).strip()
        for side, own in zip(("worker", "firm"), str(shown).split(","), strict=True)
    ]
    try:
        return project if Words.of(given) == shown else replace(project, words=str(Words.of(given)))
    except MarketError:
        raise MarketError("give one short word for each side, such as pupil and school.") from None


def choices_in(form: Form) -> Choices:
    seed, fixed = form.get("seed", "").strip() or "0", []
    if not seed.isdecimal() or len(seed) > 19:
        raise MarketError(f"the lottery number is {quote(seed)}. Give a whole number of up to 19 digits.")
    for key in (key for key in form if key.startswith("fixed:")):
        pair = [form.get(key.replace("fixed", part, 1), "").strip() for part in ("fixed", "at", "terms")]
        if any(pair) and not all(pair[:2]):
            raise MarketError(f"the fixed place for {quote(max(pair))} is incomplete. Fill in both names, or neither.")
        fixed += [tuple(filter(None, pair))] * any(pair)
    withdrawn = tuple(filter(None, (own.strip() for key, own in form.items() if key.startswith("gone:"))))
    method = form.get("method", "")
    return Choices(method if method in METHODS else "stable", int(seed), "fill" in form, tuple(fixed), withdrawn)
