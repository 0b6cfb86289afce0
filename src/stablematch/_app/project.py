"""All that a user has given and chosen. A change makes a new value with a new address, so tabs cannot mix."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from .names import READING, RESULT

Flag: TypeAlias = tuple[str, str]
Form: TypeAlias = Mapping[str, str]
Seen: TypeAlias = Mapping[str, Any]  # what reading the project's tables gave
ABOUT_SHAPE = ("--layout", "--headings")
METHODS = {
    "stable": (),
    "improve": ("--improve",),
    "best": ("--ties", "best"),
    **{name: ("--mechanism", name) for name in ("eadam", "ttc", "serial", "boston", "rank-optimal")},
}


def _typed(flags: tuple[Flag, ...]) -> list[str]:
    """A value that starts with a dash is joined to its flag, so that it cannot pass for one."""
    return [
        part for flag, value in flags for part in ([f"{flag}={value}"] if value[:1] == "-" else [flag, value]) if part
    ]


def file_of(source: str) -> str:
    """Without its sheet."""
    return source.partition("#")[0]


def table_of(value: str) -> str:
    """Which table a flag about shape or cells is for."""
    return value.rpartition("=")[0] or "workers"


@dataclass(frozen=True)
class Choices:
    method: str = "stable"
    seed: int = 0
    fill: bool = False
    fixed: tuple[tuple[str, ...], ...] = ()
    withdrawn: tuple[str, ...] = ()

    def arguments(self) -> list[str]:
        """Those that all methods share."""
        fixed = [part for pair in self.fixed for part in ("--assign-contract" if pair[2:] else "--assign", *pair)]
        withdrawn = _typed(tuple(("--withdraw", name) for name in self.withdrawn))
        return [*["--seed", str(self.seed)] * bool(self.seed), *["--fill"] * self.fill, *fixed, *withdrawn]


class Correction(NamedTuple):
    """A role that was picked from a column's menu."""

    table: str
    position: int
    heading: str
    role: str


@dataclass(frozen=True)
class Number:
    """One that was typed for a firm, over what its table had."""

    role: str
    firm: str
    was: str
    typed: str


Edit: TypeAlias = tuple[Correction, ...] | Number  # corrections that were sent together count together


@dataclass(frozen=True)
class Project:
    """Tables are recognised under `flags` until there is a `reading` to edit. Then only those `beside` it count.

    When files change they are recognised again, and the user's `edits` are made once more.
    """

    files: Mapping[str, Path]  # the user's own, by the name that commands know
    is_sorted: bool = False  # whether the next five fields have been worked out for these files
    sources: Mapping[str, str] = field(default_factory=dict)  # each table, and the first that has its headings
    tables: Mapping[str, str] = field(default_factory=dict)  # by what each holds
    market: str | None = None  # a document, in place of tables
    earlier: str | None = None  # a result whose promises are kept
    saved: tuple[str, Mapping[str, Any]] | None = None  # a reading among the files: its name and its content
    is_arranged: bool = False  # the user has agreed to what each table holds
    spare: frozenset[str] = frozenset()  # sources that the user has left out

    flags: tuple[Flag, ...] = ()
    edits: tuple[Edit, ...] = ()
    pending: tuple[Edit, ...] = ()  # those that are yet to be made again
    answered: frozenset[tuple[Any, ...]] = frozenset()  # doubts whose buttons were pressed, each led by its table
    notes: tuple[str, ...] = ()  # about edits that no longer fit

    reading: Mapping[str, Any] | None = None
    beside: tuple[Flag, ...] = ()
    copy: Mapping[str, Path] = field(default_factory=dict)  # of the firms' table, with the typed numbers
    open_doubts: tuple[Mapping[str, Any], ...] = ()  # those that the reading would silence

    words: str | None = None
    choices: Choices = Choices()

    @property
    def all_files(self) -> dict[str, Path]:
        return {**self.files, **self.copy}

    def afresh(self) -> "Project":
        """To be recognised again."""
        reading = self.saved[1] if self.saved else None
        pending = (*self.edits, *self.pending)
        return replace(self, reading=reading, beside=self.flags, copy={}, open_doubts=(), edits=(), pending=pending)

    def without_saved(self) -> "Project":
        if self.saved is None:
            return self
        files = {name: path for name, path in self.files.items() if name != self.saved[0]}
        note = f"{self.saved[0]} is no longer used, so the columns were worked out again. Check their menus."
        return replace(self, files=files, saved=None, notes=(*self.notes, note))

    def with_other_cells(self, tables: Collection[str]) -> "Project":
        """What was said of these tables' cells may not hold for their new ones, so it is asked again."""
        scales = [own for own in self.flags if own[0] == "--cells" and table_of(own[1]) in tables]
        flags = tuple(own for own in self.flags if own not in scales and (own[0] != "--accept" or not tables))
        notes = ["A table has changed, so it was worked out again whether high or low numbers are best. Check that."]
        answered = frozenset(own for own in self.answered if own[0] not in tables)
        return replace(self, flags=flags, answered=answered, notes=(*self.notes, *notes * bool(scales)))

    def with_tables(self, tables: Mapping[str, str]) -> "Project":
        moved = {role for role, source in self.tables.items() if tables.get(role) != source}
        flags = tuple(own for own in self.flags if own[0] not in ABOUT_SHAPE or table_of(own[1]) not in moved)
        return replace(self, tables=tables, flags=flags).with_other_cells(moved)

    def market_arguments(self) -> list[str]:
        if self.market is not None:
            return [self.market]
        if self.reading is not None:
            return ["--reading", READING, *_typed(self.beside)]
        return _typed((*((f"--{role}", source) for role, source in self.tables.items()), *self.flags))

    def solving(self) -> list[str]:
        """The command that gives the result. A later round keeps the lottery of the first."""
        flags = [("--keep", self.earlier and file_of(self.earlier)), ("--words", self.words)]
        more = _typed(tuple((flag, value) for flag, value in flags if value))
        choices = replace(self.choices, seed=0) if self.earlier else self.choices
        return ["solve", *self.market_arguments(), *METHODS[choices.method], *choices.arguments(), *more, "-o", RESULT]
