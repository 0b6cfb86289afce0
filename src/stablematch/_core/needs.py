"""What a market may ask beyond its agents' own rules: minimums, and people who go together."""

from typing import NamedTuple, TypeAlias

Place: TypeAlias = tuple[int, int]  # a firm, and terms or NO_TERMS


class Minimum(NamedTuple):
    """A firm, or its contracts on some terms, runs with at least `size` or closes."""

    firm: int
    terms: int
    size: int
    must_run: bool = False  # someone has been seated there for good


class Option(NamedTuple):
    """One entry of a joint list: where each member would be."""

    rank: int
    places: tuple[Place | None, ...]


class Group(NamedTuple):
    members: tuple[int, ...]
    options: tuple[Option, ...]  # best first


class Offer(NamedTuple):
    """An option that every firm in it could accept, as the edges of its members."""

    rank: int
    edges: frozenset[int]
