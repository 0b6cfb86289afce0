"""All that a user has given and chosen. A change makes a new value with a new address, so tabs cannot mix."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from .names import READING, RESULT

Flag: TypeAlias = tuple[str, str]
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


@dataclass(frozen=True)
class Project:
    """Tables are recognised under `flags` until there is a `reading` to edit. Then only those `beside` it count."""

    files: Mapping[str, Path]  # by the name that commands know
    sources: tuple[str, ...] | None = None  # every file or sheet that is a table; None until they have been sorted
    tables: Mapping[str, str] = field(default_factory=dict)  # by what each holds
    market: str | None = None  # a document, in place of tables
    earlier: str | None = None  # a result whose promises are kept
    flags: tuple[Flag, ...] = ()
    reading: Mapping[str, Any] | None = None
    beside: tuple[Flag, ...] = ()
    open_doubts: tuple[Mapping[str, Any], ...] = ()  # which a reading would silence, though nobody has settled them
    words: str | None = None
    choices: Choices = Choices()

    def market_arguments(self) -> list[str]:
        if self.market is not None:
            return [self.market]
        if self.reading is not None:
            return ["--reading", READING, *_typed(self.beside)]
        return _typed((*((f"--{role}", source) for role, source in self.tables.items()), *self.flags))

    def solving(self) -> list[str]:
        """The command that gives the result."""
        flags = [("--keep", self.earlier), ("--words", self.words)]
        more = _typed(tuple((flag, value) for flag, value in flags if value))
        return [
            "solve",
            *self.market_arguments(),
            *METHODS[self.choices.method],
            *self.choices.arguments(),
            *more,
            "-o",
            RESULT,
        ]
