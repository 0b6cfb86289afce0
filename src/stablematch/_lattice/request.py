"""What is asked of a market."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._core.mechanism_names import STABLE
from .._core.pairs import as_pairs
from .._core.rounds import Earlier


@dataclass(frozen=True)
class Late:
    """What an administrator decides beside the market."""

    withdraw: object = None
    assign: object = None
    earlier: Earlier | None = None
    fill: bool = False
    reuses_draw: bool = False  # no tie-break was named, so that of the earlier result serves

    def __bool__(self) -> bool:
        return self.withdraw is not None or self.assign is not None or self.earlier is not None or self.fill


@dataclass(frozen=True)
class Request:
    """The arguments of `solve`, as the user gave them."""

    objective: object = "workers"
    costs: object = None
    force: object = None
    forbid: object = None
    constraints: Sequence[object] = ()
    time_limit: float | None = None
    mechanism: str = STABLE
    effort: object = 1
    late: Late = field(default_factory=Late)
    promised: Any = None  # edges; a search over tie-breaks leaves their workers no worse off
    fewest_blocking: bool = False
    consent: str | None = None

    @property
    def pins(self) -> list[tuple[str, Any]]:
        """Each forced or forbidden pair, after its verb."""
        given = (("force", self.force), ("forbid", self.forbid))
        return [(verb, pair) for verb, pairs in given for pair in as_pairs([] if pairs is None else pairs, verb)]

    @property
    def is_plain(self) -> bool:
        """Whether deferred acceptance alone answers it."""
        is_default = isinstance(self.objective, str) and self.objective == "workers"
        return is_default and self.force is None and self.forbid is None and not self.constraints
