"""Something in the input that could change the result, and what would settle it."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from .errors import quote

# What `--accept` takes.
KINDS = ("guess", "unused", "sheets", "hidden", "merged", "errors", "names", "odd", "missing", "flags")


class Place(NamedTuple):
    label: str  # the file and the sheet
    table: str | None = None  # what it holds, such as "workers"
    row: int | None = None  # as a spreadsheet numbers it
    column: int | None = None  # from 1
    heading: str = ""

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row is not None else ""
        column = f", column {quote(self.heading) if self.heading else self.column}" if self.column else ""
        return self.label + row + column


class Remedy(NamedTuple):
    """`when` is a condition that the flags answer; without flags, it is a whole instruction."""

    when: str
    flags: tuple[tuple[str, str], ...] = ()  # each flag and its value

    def __str__(self) -> str:
        return f"{self.when}, use {' '.join(_typed(*flag) for flag in self.flags)}." if self.flags else f"{self.when}."


def _typed(flag: str, value: str) -> str:
    """As it would be typed in a shell."""
    if not value:
        return flag
    text = value if re.fullmatch(r"[\w.,:=+-]+", value) else '"' + re.sub(r'(["\\$`])', r"\\\1", value) + '"'
    return f"{flag}{'=' if value.startswith('-') else ' '}{text}"


def use(when: str, *flags: str) -> Remedy:
    """A remedy from flags and their values, in turn."""
    return Remedy(when, tuple(zip(flags[::2], flags[1::2], strict=True)))


@dataclass(frozen=True)
class Doubt:
    kind: str  # one of KINDS
    place: Place
    cause: str
    remedies: tuple[Remedy, ...]

    def __str__(self) -> str:
        return " ".join([f"{self.place}: {self.cause}.", *map(str, self.remedies)])

    def to_dict(self) -> dict[str, Any]:
        remedies = [{"when": when, "flags": list(map(list, flags))} for when, flags in self.remedies]
        return {"kind": self.kind, "place": self.place._asdict(), "cause": self.cause, "remedies": remedies}
