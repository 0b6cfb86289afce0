"""A rotation, in names."""

from dataclasses import dataclass

from .._core.names import Pair


@dataclass(frozen=True)
class Rotation:
    """The least step from one stable matching to another that firms prefer. Each `add[i]` replaces `drop[i]`."""

    index: int
    add: list[Pair]
    drop: list[Pair]

    def __index__(self) -> int:
        return self.index

    def __hash__(self) -> int:
        return self.index
