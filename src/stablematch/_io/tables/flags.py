"""Which columns the flags name, and whether each flag found something to act on."""

import re
from collections.abc import Mapping
from typing import Any

from ..._core.doubts import Place, Remedy
from ..._core.errors import MarketError, quote, suggest
from . import headings
from .options import ROLES, Context
from .reading import IGNORED, MERIT_TABLES, TABLE_ROLES
from .table import Column, Table

Found = list[tuple[Table, Column]]
# The table that a bare position is in, by role.
_HOMES = {
    "firm": ("firms",),
    "capacity": ("firms", "priorities"),
    "supervisor": ("firms",),
    "minimum": ("firms",),
    "cost": ("costs",),
}


def _by_heading(tables: list[Table], heading: str) -> Found:
    return [(table, column) for table in tables for column in table.matching(heading)]


def _at(tables: list[Table], position: int) -> Found:
    return [(table, column) for table in tables for column in table.columns if column.index + 1 == position]


def _ignored_at(tables: list[Table], position: int) -> Found:
    """In every table where that column has no heading; or else in the workers'."""
    found = [entry for entry in _at(tables, position) if not entry[1].heading] or _at(tables[:1], position)
    if len({column.is_numeric for _, column in found}) > 1:
        choices = " or ".join(f"--ignore {table.role}:{position}" for table, _ in found)
        raise MarketError(
            f"--ignore {position} could mean different things in different tables. Say which with {choices}."
        )
    return found


def find_columns(tables: list[Table], name: str, role: str) -> Found:
    """`name` is a heading, or a position where no heading is called so. "firms:" before it picks the table."""
    if not any(column.heading == name for table in tables for column in table.columns):
        prefix, colon, rest = name.partition(":")
        if colon and prefix in ROLES:
            tables, name = [table for table in tables if table.role == prefix], rest
    position = re.fullmatch(r"#?([0-9]{1,6})", name)
    found = _by_heading(tables, name)
    if not position or (found and (name[0] != "#" or found[0][1].heading == name)):
        return found
    if role == IGNORED:
        return _ignored_at(tables, int(position[1]))
    homes = [table for table in tables if table.role in _HOMES.get(role, ())]
    return _at((homes or tables)[:1], int(position[1]))


def _require(found: Found, tables: list[Table], name: str, flag: str) -> Found:
    if not found:
        if elsewhere := find_columns(tables, name, ""):
            raise MarketError(f"{elsewhere[0][0].label}: {flag} cannot apply to a column of this table. Leave it out.")
        known = [column.heading for table in tables for column in table.columns]
        remedy = suggest(name, known, "Check the heading, or give the column's position.")
        raise MarketError(f"no table has a column called {quote(name)}.{remedy}")
    for table, _ in found if flag != "--ignore" else ():
        if (count := sum(other is table for other, _ in found)) > 1:
            positions = " or ".join(table.ref(column) for other, column in found if other is table)
            raise MarketError(f"{table.label}: {count} columns are called {quote(name)}. Give a position: {positions}.")
    return found


def _meant_for(found: Found, role: str) -> Found:
    """Tables share headings. The workers' choices are the firms' own names, and no ranking of theirs."""
    first = found[0][1]
    if role == "choice" and found[0][0].role == "workers" and not first.is_numeric:
        return [found[0], *(entry for entry in found[1:] if not set(first.sample) & set(entry[1].sample))]
    if role == "capacity" and len(found) > 1:
        return [entry for entry in found if entry[0].role != "workers"]
    return found


def pin_columns(by_role: Mapping[str, Table], context: Context, more_costs: bool = False) -> None:
    """Mark the columns that flags name. With `more_costs`, a name may belong to a table that is read later."""
    tables = list(by_role.values())
    for name in context.ignore:
        found = find_columns(tables, name, IGNORED)
        for _, column in found if more_costs else _require(found, tables, name, "--ignore"):
            column.roles = [IGNORED]
    for role, names in context.columns.items():
        able = [table for table in tables if role in TABLE_ROLES[table.role]]
        for name in names:
            found = find_columns(able, name, role)
            if not found and role == "period":  # a block of choices may be named by the words that its headings share
                found = [(able[0], own) for own in able[0].columns if f" {headings.words(name)} " in f" {own.words} "][
                    :1
                ]
            if found or not (more_costs or (role == "cost" and len(names) > 1)):
                for table, column in _meant_for(_require(found, tables, name, f"--column {role}"), role):
                    table.pinned.setdefault(role, []).append(column)
    for role, merit in (("rank-by", context.rank_by), ("score-by", context.score_by)):
        if merit is not None:
            found = find_columns([table for table in tables if table.role in MERIT_TABLES], merit, role)
            found.sort(key=lambda entry: MERIT_TABLES.index(entry[0].role))
            table, column = _require(found, tables, merit, f"--{role}")[0]
            for other in (other for own in tables for other in own.columns):
                other.roles = [own for own in other.roles if own not in ("rank-by", "score-by")]
            column.give(role)


def require_pins_used(tables: Mapping[str, Table]) -> None:
    pins = [(role, table, column) for table in tables.values() for role, own in table.pinned.items() for column in own]
    for role, table, column in pins:
        kin = [own for other_role, _, own in pins if other_role == role and own.words == column.words]
        if table.role != "costs" and not any(own.used for own in kin):
            advice = "To put the workers in order by it, use --rank-by" if role == "rank" else "Leave the flag out"
            raise MarketError(f"{table.label}: this layout has no use for --column {role}={column}. {advice}.")


_NEEDS = {
    "min_score": "needs scores in the workers' table. Leave it out, or give --cells scores",
    "cells": "is for a matrix, or a long table's ranks or scores, and there is none. Leave it out",
    "priority_cells": "is for ranks or scores in the firms' rankings, and there are none. Leave it out",
    "scale": "names words that no column of ranks or scores holds. Check the words, or leave it out",
    "unlisted": "names words that no cell of a list holds. Check the words, or leave it out",
    "zero": "is for ranks and scores, and there are none that it could change. Leave it out",
    "dates": "is for dates in the column of --rank-by or --score-by, and there are none. Leave it out",
    "unranked": "is for firms' rankings, and none were given. Leave it out, or add --priorities FILE",
}


def require_effect(given: Mapping[str, Any], tables: Mapping[str, Table], context: Context) -> None:
    """Refuse a flag that asks for what did not happen. One that only says what is so anyway gets a warning."""
    for option, tables_named in (("layout", context.layout), ("headings", context.headings)):
        for role in tables_named.keys() - tables.keys():
            raise MarketError(f"--{option} is given for the {role}, and there is no such table. Leave it out.")
    asked = [
        option
        for option in _NEEDS
        if getattr(context, option) not in (None, []) and option.removeprefix("priority_") in given
    ]
    place = Place(tables["workers"].label, "workers")
    for option in asked:
        if option not in context.applied:
            flag = "--cells priorities=" if option == "priority_cells" else f"--{option.replace('_', '-')}"
            value = getattr(context, option)
            if value not in ("ranks", "unacceptable") and (option, value) != ("zero", "unlisted"):
                raise MarketError(f"{place}: {flag} {_NEEDS[option]}.")
            cause = f"{flag}{' ' * (flag[-1] != '=')}{value} finds nothing to act on"
            context.doubt("flags", place, cause, Remedy("Check the reading with validate, and leave the flag out"))
    if "capacity" in given and "capacity" not in context.applied:
        cause = "--capacity is for those who are given none, and all have one, so it changes nothing"
        context.doubt("flags", place, cause, Remedy("Leave it out, or leave out their column with --ignore"))
