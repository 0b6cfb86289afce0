"""What is asked of a market."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._core.mechanism_names import STABLE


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

    @property
    def is_plain(self) -> bool:
        """Whether deferred acceptance alone answers it."""
        is_default = isinstance(self.objective, str) and self.objective == "workers"
        return is_default and self.force is None and self.forbid is None and not self.constraints
