"""How tables are to be read, and the faults and notices gathered on the way."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..._core.errors import MarketError, quote, suggest
from ..._core.numbers import exact, seats
from ..._core.origin import Source
from ..._core.values import as_list, as_mapping, require_keys

ROLES = ("workers", "firms", "priorities", "supervisors", "tags", "costs")
COLUMN_ROLES = ("worker", "firm", "supervisor", "choice", "rank", "capacity", "quota", "terms", "tag", "cost")
CHOICES = {
    "cells": ("ranks", "scores"),
    "priority_cells": ("ranks", "scores"),
    "duplicates": ("first", "last"),
    "unranked": ("unacceptable", "last"),
    "zero": ("best", "unlisted"),
    "decimal": ("point", "comma"),
}
MOST_FAULTS_SHOWN = 20


def _require_choice(value: object, what: str, allowed: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise MarketError(f"{what} is {quote(value)}.{suggest(value, allowed)} Use {' or '.join(allowed)}.")


def _headings(value: object, what: str) -> list[str]:
    return [value] if isinstance(value, str) else list(map(str, as_list(value, what)))


@dataclass
class Reading:
    cells: str | None = None
    priority_cells: str | None = None  # if the priorities are said to hold something of their own
    min_score: float | None = None
    rank_by: str | None = None
    score_by: str | None = None
    layout: dict[str, str] = field(default_factory=dict)
    columns: dict[str, list[str]] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    duplicates: str | None = None
    exact_names: bool = False
    unranked: str | None = None
    zero: str | None = None
    decimal: str | None = None
    capacity: int | None = None
    encoding: str | None = None

    id_headings: dict[str, str] = field(default_factory=dict)  # by side: what its own table calls it
    sources: list[Source] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    _faults: list[str] = field(default_factory=list)
    _fault_count: int = 0

    @classmethod
    def of(cls, options: Mapping[str, Any], layouts: tuple[str, ...] = ()) -> "Reading":
        names = {own.name for own in dataclasses.fields(cls)}
        given = {key: value for key, value in options.items() if key in names}
        if isinstance(given.get("cells"), Mapping):
            by_table = given.pop("cells")
            require_keys(by_table, ("workers", "priorities"))
            given |= {"cells" if role == "workers" else "priority_cells": kind for role, kind in by_table.items()}
        for key in CHOICES.keys() & given.keys():
            _require_choice(given[key], key, CHOICES[key])
        if "rank_by" in given and "score_by" in given:
            raise MarketError("--rank-by and --score-by each give the order of workers. Use one of them.")
        layout = given.get("layout", {})
        given["layout"] = {"workers": layout} if isinstance(layout, str) else dict(as_mapping(layout, "layout"))
        require_keys(given["layout"], ROLES[:4])
        for kind in given["layout"].values():
            _require_choice(kind, "the layout", layouts)
        columns = as_mapping(given.get("columns", {}), "columns")
        require_keys(columns, COLUMN_ROLES)
        given["columns"] = {role: _headings(headings, role) for role, headings in columns.items()}
        given["ignore"] = _headings(given.get("ignore", []), "ignore")
        conversions: dict[str, Callable[[Any], Any]] = {
            "min_score": lambda value: float(exact(value)),
            "capacity": lambda value: seats(value, "capacity"),
            "rank_by": str,
            "score_by": str,
        }
        return cls(**given | {key: convert(given[key]) for key, convert in conversions.items() if key in given})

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
