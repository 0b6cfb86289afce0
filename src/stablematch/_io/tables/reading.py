"""A reading: all that must be known of some tables to build their market without a guess."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..._core.doubts import Doubt

UNUSED, IGNORED = "unused", "ignored"
NUMBERED_ROLES = ("choice", "worker", "firm", "supervisor")  # "choice 2"; "worker 2" is the second part of a name
PREFIXED_ROLES = ("tag", "reserve", "cap", "stage", "period", "seats")  # "reserve:local"
# By table: the roles that its columns can have. A table of priorities may stand in for that of firms.
_PROVIDER = ("choice", "rank", "capacity", "reserve", "cap", "stage", "minimum", "period", "seats", "worker")
_ROUND = ("team", "couple", "period")
TABLE_ROLES = {
    "workers": ("worker", "firm", "choice", "rank", "quota", "terms", "cost", "tag", "tags", "capacity", *_ROUND),
    "firms": ("firm", "supervisor", "supervisor-capacity", *_PROVIDER),
    "priorities": ("firm", "supervisor", "supervisor-capacity", *_PROVIDER),
    "supervisors": ("supervisor", "projects", *_PROVIDER),
    "tags": ("worker", "tag", "tags"),
    "costs": ("worker", "firm", "terms", "cost"),
}
MERIT_ROLES = ("rank-by", "score-by")
MERIT_TABLES = ("workers", "tags", "priorities")


def role_parts(role: str) -> tuple[str, str]:
    """("choice", "2") from "choice 2", and ("reserve", "local") from "reserve:local"."""
    found = re.fullmatch(r"([a-z-]+)(?::(.+)| (\d{1,9}))", role, re.DOTALL)
    return (found[1], found[2] or found[3]) if found else (role, "")


@dataclass(frozen=True)
class ColumnReading:
    position: int  # from 1
    heading: str
    roles: tuple[str, ...]


@dataclass(frozen=True)
class TableReading:
    path: str | None = None  # None for a frame
    sheet: str | None = None
    headings: tuple[int, ...] = ()  # their rows; 0 where the format keeps them apart from the cells
    first_row: int = 1
    blocks: tuple[tuple[int, ...], ...] = ()  # positions of columns that repeat, and count as further rows
    layout: str = "none"
    cells: str | None = None  # "ranks" or "scores"
    separator: str | None = None  # between the names in one cell
    words: Mapping[str, float | None] = field(default_factory=dict)  # the number that each word in a cell stands for
    names_firms: bool = False  # these priorities stand in for a table of firms
    by_project: bool = False  # these priorities are each project's, though it is supervisors who choose
    columns: tuple[ColumnReading, ...] = ()


@dataclass(frozen=True)
class Reading:
    tables: Mapping[str, TableReading]  # by what each holds
    settings: Mapping[str, Any]  # those of options.SETTINGS that are set
    doubts: tuple[Doubt, ...] = ()
