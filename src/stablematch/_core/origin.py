"""Where a market came from."""

import hashlib
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._engine.instance import IntArray
from .doubts import Doubt
from .listings import NO_LISTINGS, Listings
from .words import Words


class Source:
    """A file that the market was read from. A large one is hashed while it is being parsed."""

    def __init__(self, path: str, data: bytes) -> None:
        self.path = path
        self._hash = hashlib.sha256()
        self._hashing = threading.Thread(target=self._hash.update, args=(data,))
        self._hashing.start()

    @cached_property
    def sha256(self) -> str:
        self._hashing.join()
        return self._hash.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and self.path == other.path and self.sha256 == other.sha256

    def __hash__(self) -> int:
        return hash(self.path)

    def __getstate__(self) -> dict[str, str]:
        return {"path": self.path, "sha256": self.sha256}


@dataclass(frozen=True, eq=False)
class Origin:
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # doubts about the reading that could change the result
    doubts: tuple[Doubt, ...] = ()  # the same, each with its place, cause and remedies apart
    reading: Any = None  # how the tables were read, if there were any
    merits: tuple[str, ...] = ()  # of the first few workers: what puts them in order, in words
    sources: tuple[Source, ...] = ()
    id_headings: Mapping[str, str] = field(default_factory=dict)  # by side: what its table calls it
    words: Words | None = None  # as the user gave them
    heading_words: Words | None = None  # as the tables' headings suggest
    own_columns: Any = None  # a Polars frame of the user's columns, with a row for each worker
    worker_labels: list[Any] | None = None  # from_ranks: what the frames call the workers
    input_rows: tuple[int, IntArray | None] | None = None  # from_pairs: how many, and each edge's own
    withdrawn: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # names of "workers", "firms" and "terms"
    lost_options: Mapping[int, list[tuple[int, tuple[Any, ...]]]] = field(default_factory=dict)  # by worker: rank, pair
    refusals: Listings = NO_LISTINGS  # the firms that workers marked as unacceptable, and did not merely leave out
    keeps_unlisted: bool = False  # whether its document should have the refusals and the prices
    prices: tuple[Listings, Any] | None = None  # costs as given, if some are of pairs that are no edges
