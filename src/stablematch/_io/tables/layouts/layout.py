"""The columns in which a table's lists were found."""

from dataclasses import dataclass, field

from .. import headings
from ..rosters import Roster
from ..table import Column


@dataclass
class Layout:
    kind: str  # a key of KINDS, or "none" if the table has no lists
    key: Column | None  # names the agent of each row
    columns: list[Column] = field(default_factory=list)
    order: Column | None = None  # long: the rank or the score
    holds: str | None = None  # "ranks" or "scores"


def item(column: Column) -> str:
    """The agent that a matrix or grid column is about."""
    found = headings.bracketed(column.heading)
    return found[1] if found else column.heading


def heading_names(columns: list[Column], roster: Roster) -> list[str]:
    whole = roster.known(column.heading for column in columns)
    return [column.heading if is_name else item(column) for column, is_name in zip(columns, whole, strict=True)]
