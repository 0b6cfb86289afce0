"""The options that say how tables are to be read, and what is gathered on the way."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..._build.withdrawing import withdrawn_names
from ..._core.doubts import KINDS, Doubt, Place, Remedy, use
from ..._core.errors import MarketError, quote, suggest
from ..._core.numbers import exact, seats, whole
from ..._core.origin import Source
from ..._core.values import as_list, as_mapping, require_keys

ROLES = ("workers", "firms", "priorities", "supervisors", "tags", "costs")
COLUMN_ROLES: tuple[str, ...] = (
    "worker",
    "firm",
    "supervisor",
    "choice",
    "rank",
    "capacity",
    "quota",
    "terms",
    "tag",
    "cost",
)
COLUMN_ROLES += ("minimum", "team", "couple", "period")
CHOICES = {
    "cells": ("ranks", "scores"),
    "priority_cells": ("ranks", "scores"),
    "duplicates": ("first", "last"),
    "unranked": ("unacceptable", "last"),
    "zero": ("best", "unlisted"),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first", "year-first"),
}
# These say what cells mean, whatever the columns are. The other options end up as layouts and roles.
SETTINGS = (
    *("min_score", "scale", "unlisted", "zero", "capacity", "unranked", "duplicates", "exact_names"),
    *("decimal", "dates", "encoding", "accept", "spare_sheets"),
)
MOST_FAULTS_SHOWN = 20


def require_choice(value: object, what: str, allowed: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise MarketError(f"{what} is {quote(value)}.{suggest(value, allowed)} Use {' or '.join(allowed)}.")


def _headings(value: object, what: str) -> list[str]:
    return [str(value)] if isinstance(value, str | int) else list(map(str, as_list(value, what)))


def _words(value: object, what: str) -> list[str]:
    parts = value.split(",") if isinstance(value, str) else _headings(value, what)
    words = [part.strip() for part in parts]
    if not all(words) or len({word.casefold() for word in words}) < len(words):
        raise MarketError(f"{what} is {quote(value)}. Give each word once, with commas between them.")
    return words


def _heading_rows(value: object) -> dict[str, tuple[int, ...]]:
    by_table = value if isinstance(value, Mapping) else {"workers": value}
    require_keys(by_table, ROLES)
    try:
        return {
            role: () if rows == "none" else tuple(sorted(whole(int(row), "", 1) for row in _words(rows, "headings")))
            for role, rows in by_table.items()
        }
    except ValueError:
        raise MarketError("--headings takes the numbers of rows, such as 1 or 1,2; or none.") from None


@dataclass
class Context:
    cells: str | None = None
    priority_cells: str | None = None  # if the priorities are said to hold something of their own
    min_score: float | None = None
    rank_by: str | None = None
    score_by: str | None = None
    layout: dict[str, str] = field(default_factory=dict)
    columns: dict[str, list[str]] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    headings: dict[str, tuple[int, ...]] = field(default_factory=dict)
    scale: list[str] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    accept: list[str] = field(default_factory=list)
    spare_sheets: list[str] = field(default_factory=list)  # those that were there when a reading was saved
    duplicates: str | None = None
    exact_names: bool = False
    unranked: str | None = None
    zero: str | None = None
    decimal: str | None = None
    dates: str | None = None
    capacity: int | None = None
    encoding: str | None = None
    withdraw: list[str] = field(default_factory=list)  # names that a table may use though none defines them
    fill: Any = None  # true, or some names: those to take as workers though only the tags or the merit list have them

    id_headings: dict[str, str] = field(default_factory=dict)  # by side: what its own table calls it
    heading_words: dict[str, set[str]] = field(default_factory=dict)  # by table
    aliases: dict[str, str] = field(default_factory=dict)  # 7 and 00007, both ways, where a sheet shows one so
    applied: set[str] = field(default_factory=set)  # the options that found something to act on
    absent: dict[str, dict[str, None]] = field(default_factory=dict)  # by side: the withdrawn whom no table defines
    sources: list[Source] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    _faults: list[str] = field(default_factory=list)
    _fault_count: int = 0

    @classmethod
    def of(cls, options: Mapping[str, Any], layouts: tuple[str, ...] = ()) -> "Context":
        names = {own.name for own in dataclasses.fields(cls)}
        given = {key: value for key, value in options.items() if key in names}
        if isinstance(given.get("cells"), Mapping):
            by_table = given.pop("cells")
            require_keys(by_table, ("workers", "priorities"))
            given |= {"cells" if role == "workers" else "priority_cells": kind for role, kind in by_table.items()}
        for key in CHOICES.keys() & given.keys():
            require_choice(given[key], key, CHOICES[key])
        if "rank_by" in given and "score_by" in given:
            raise MarketError("--rank-by and --score-by each give the order of workers. Use one of them.")
        layout = given.get("layout", {})
        given["layout"] = {"workers": layout} if isinstance(layout, str) else dict(as_mapping(layout, "layout"))
        require_keys(given["layout"], ROLES[:4])
        for kind in given["layout"].values():
            require_choice(kind, "the layout", layouts)
        columns = as_mapping(given.get("columns", {}), "columns")
        require_keys(columns, COLUMN_ROLES)
        given["columns"] = {role: _headings(headings, role) for role, headings in columns.items()}
        conversions: dict[str, Callable[[Any], Any]] = {
            "min_score": lambda value: float(exact(value)),
            "capacity": lambda value: seats(value, "capacity"),
            "rank_by": str,
            "score_by": str,
            "encoding": str,
            "headings": _heading_rows,
            "withdraw": withdrawn_names,
            "ignore": lambda value: _headings(value, "ignore"),
            "scale": lambda value: _words(value, "scale"),
            "unlisted": lambda value: _words(value, "unlisted"),
            "spare_sheets": lambda value: _headings(value, "spare_sheets"),
            "accept": lambda value: _words(value, "accept"),
        }
        context = cls(**given | {key: convert(given[key]) for key, convert in conversions.items() if key in given})
        for kind in context.accept:
            require_choice(kind, "--accept", KINDS)
        for word in {word.casefold() for word in context.scale} & {word.casefold() for word in context.unlisted}:
            raise MarketError(f"{quote(word)} is in both --scale and --unlisted. Leave it out of one.")
        return context

    @property
    def settings(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in SETTINGS}
        return {key: value for key, value in values.items() if value is not False and value not in (None, [])}

    def doubt(self, kind: str, place: Place, cause: str, *remedies: Remedy, otherwise: str = "") -> None:
        """`otherwise` is the case in which all is well, where no other flag says so."""
        accepting = [use(otherwise, "--accept", kind)] * bool(otherwise)
        doubt = Doubt(kind, place, cause, (*remedies, *accepting))
        if kind not in self.accept and doubt not in self.doubts:
            self.doubts.append(doubt)

    def fault(self, messages: Iterable[str], count: int = 1) -> None:
        """Note `count` faults, to be reported together. Only those that will be shown are worded."""
        self._fault_count += count
        self._faults += (
            message for _, message in zip(range(MOST_FAULTS_SHOWN - len(self._faults)), messages, strict=False)
        )

    def raise_faults(self) -> None:
        if self._faults:
            more = self._fault_count - len(self._faults)
            raise MarketError("\n".join([*self._faults, *[f"... and {more:,} more."] * (more > 0)]))
