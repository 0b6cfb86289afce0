"""What a result holds besides its pairs, when it is more than a stable matching of the market as written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .names import Name, Pair
from .needs import Minimum

ASSIGNED, KEPT, FILLED = WAYS = ("assigned", "kept", "filled")


class Closure(NamedTuple):
    minimum: Minimum
    applicants: int  # those who listed it, and whom it listed
    wanting: int  # those of them who would rather be there than where they are
    obstacle: str = ""  # why it stays closed though enough want it, if a search has found out


class Change(NamedTuple):
    """How one worker's places differ from those in an earlier result."""

    worker: Name
    before: list[Pair]
    after: list[Pair]
    reason: str
    own_reason: str  # the same, naming nobody else


class Earlier(NamedTuple):
    """A stored result, by names, which the market may no longer have."""

    pairs: list[Pair]
    record: Mapping[str, Any]  # its tie-break, its WAYS and who was withdrawn, as in its JSON


@dataclass(frozen=True, eq=False)
class Round:
    placed_by: Mapping[int, str] = field(default_factory=dict)  # by edge, one of WAYS; stability concerns the others
    closures: tuple[Closure, ...] = ()
    changes: tuple[Change, ...] | None = None  # None if there is no earlier result
    blocking: int = 0  # pairs and entries, in a result that was allowed to have some
