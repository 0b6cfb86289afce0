"""The columns in which a table's lists lie."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from .. import headings
from ..cells import is_number
from ..rosters import Roster
from ..table import Column

_MEASURE = "(?:score|points|rating|mark|rank|ranking)s?"
_BESIDE_MEASURE = (
    re.compile(rf"(?P<name>.+?)[\s_:(-]+(?P<measure>{_MEASURE})\)?", re.IGNORECASE),
    re.compile(rf"(?P<measure>{_MEASURE})\s+(for |at |by )?(?P<name>.+)", re.IGNORECASE),
)
_BEFORE_ITEM = re.compile(r" [-–] |->|[:?/_.(\n] ?")


@dataclass
class Layout:
    kind: str  # a key of KINDS, or "none" if the table has no lists
    key: Column | None  # names the agent of each row
    columns: list[Column] = field(default_factory=list)
    order: Column | None = None  # long: the rank or the score
    holds: str | None = None  # "ranks" or "scores"
    separator: str | None = None  # list: between the names
    words: Mapping[str, float | None] = field(default_factory=dict)  # the number that each word in a cell stands for


def endings(heading: str) -> list[tuple[str, str]]:
    """The ways to part a heading into a question and a name, as forms write them."""
    text = heading[-400:]
    cuts = [
        (text[: cut.start()], text[cut.end() :].removesuffix(")" * ("(" in cut[0])).strip())
        for cut in _BEFORE_ITEM.finditer(text)
    ]
    return [(question, name) for question, name in cuts[-8:] if question and name and not is_number(name)]


def measure_and_name(heading: str) -> tuple[str, str] | None:
    """("score", "Drama") from "Drama score"."""
    found = next(filter(None, (pattern.fullmatch(heading[:400]) for pattern in _BESIDE_MEASURE)), None)
    return (found["measure"].casefold(), found["name"]) if found else None


def questions_and_names(columns: list[Column], roster: Roster) -> list[tuple[str | None, str]]:
    """The question is None where the whole heading is the name."""
    whole = roster.known(column.heading for column in columns)
    ways = [[] if is_name else endings(column.heading) for column, is_name in zip(columns, whole, strict=True)]
    for column, own, is_name in zip(columns, ways, whole, strict=True):
        if not is_name and (measured := measure_and_name(column.heading)):
            own.append(measured)
    names = [name for own in ways for _, name in own] if len(roster) else []
    known = {name for name, is_known in zip(names, roster.known(names), strict=True) if is_known}
    return [
        (not is_name and (headings.bracketed(column.heading) or next((way for way in own if way[1] in known), None)))
        or (None, column.heading)
        for column, is_name, own in zip(columns, whole, ways, strict=True)
    ]


def heading_names(columns: list[Column], roster: Roster) -> list[str]:
    return [name for _, name in questions_and_names(columns, roster)]
