"""Where a market came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._engine.instance import IntArray
from .doubts import Doubt


class Source(NamedTuple):
    """A file that the market was read from."""

    path: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Origin:
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # doubts about the reading that could change the result
    doubts: tuple[Doubt, ...] = ()  # the same, each with its place, cause and remedies apart
    reading: Any = None  # how the tables were read, if there were any
    merits: tuple[str, ...] = ()  # of the first few workers: what puts them in order, in words
    sources: tuple[Source, ...] = ()
    id_headings: Mapping[str, str] = field(default_factory=dict)  # by side: what its table calls it
    own_columns: Any = None  # a Polars frame of the user's columns, with a row for each worker
    worker_labels: list[Any] | None = None  # from_ranks: what the frames call the workers
    input_rows: tuple[int, IntArray | None] | None = None  # from_pairs: how many, and each edge's own
