"""A stage of an agent's rule, and what each kind of rule must provide. The kinds are in `_rules`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

from .._engine.instance import StageRule
from .names import Entry, Name, Names
from .orders import Order
from .tags import Tags


class Traits(NamedTuple):
    """What a rule may ask about an applicant, whether that is an edge or a name."""

    tags: Callable[[Any], frozenset[str]]
    terms: Callable[[Any], str | None]
    entry: Callable[[Any], Entry]


class Labels(NamedTuple):
    """The engine's numbers, for compiling one firm's rule."""

    tags: Mapping[str, int]
    terms: Mapping[str, int]
    edges: Callable[[], Mapping[Entry, int]]


class GroupUse(NamedTuple):
    kind: str  # "reserve", "cap" or "terms"
    name: str
    seats: int
    used: int


class Obstacle(NamedTuple):
    """The limit that keeps an applicant out."""

    kind: str
    seats: int
    groups: tuple[str, ...] = ()


class Pool(NamedTuple):
    """Seats that share a limit and a cutoff. A stage's first pool holds all its seats."""

    capacity: int
    parent: int = -1
    is_gated: bool = False  # whoever enters here must pass the parent's cutoff too


Kind: TypeAlias = tuple[frozenset[str], str | None]  # an applicant's tags and terms
Doors: TypeAlias = list[tuple[int, int]]  # the pools that one may enter by, each with the step (0 or 1) that tries it


class Contender(NamedTuple):
    """Applicants of a stage who are alike in every way, as terms of a CP-SAT program."""

    edge: int  # one of them
    position: Any  # low first; equal positions may be put in any order
    offered: Any  # how many earlier stages left; 0 for those whom the firm does not hold
    taken: Any
    is_taken: Any  # true if any is
    is_refused: Any  # true if any is left, or is to be refused


class Contest(NamedTuple):
    """One stage with its ties open, for a rule to state its choice on. Positions lie below `end`."""

    program: Any
    contenders: list[Contender]
    traits: Traits
    end: int
    earlier: Any = 0  # how many earlier stages took, if their seats count in this one's capacity

    def cutoff(self, total: Any, limit: int) -> Any:
        """A position for seats of which `total` are taken. Unless all are, it is `end`, which refuses nobody."""
        cutoff, is_full = self.program.new_int_var(0, self.end, ""), self.program.new_bool_var("")
        self.program.add(total <= limit)
        self.program.add(total == limit).only_enforce_if(is_full)
        self.program.add(cutoff == self.end).only_enforce_if(~is_full)
        return cutoff

    def limit(self, contenders: list[Contender], limit: int, is_total: bool) -> Any:
        """The cutoff of a group of which at most `limit` are taken. Nobody behind it is."""
        cutoff = self.cutoff(sum(own.taken for own in contenders) + (self.earlier if is_total else 0), limit)
        for own in contenders:
            self.program.add(own.position <= cutoff).only_enforce_if(own.is_taken)
        return cutoff


@dataclass(frozen=True)
class Selector(ABC):
    """How a stage picks among those whom it considers."""

    capacity: int

    kind: ClassVar[str]
    is_ranked: ClassVar[bool] = True  # it goes down a ranking, so ties and cutoffs have a meaning
    is_known: ClassVar[bool] = True  # false for a user's function, whose capacity and axioms are not

    @property
    def tags(self) -> frozenset[str]:
        """Those that it tells apart."""
        return frozenset()

    @property
    def terms(self) -> frozenset[str]:
        return frozenset()

    @property
    def named(self) -> list[Entry] | None:
        """The only applicants that it could take, if it names them itself."""
        return None

    def linked(self, resolve: Callable[[Entry], Entry], firm: str) -> "Selector":
        """As it stands in a market, where `resolve` gives a name its one spelling."""
        return self

    @classmethod  # noqa: B027
    def validate(cls, applicants: "Applicants", stages: Sequence[tuple[int, "Stage"]]) -> None:
        """Raise if one of the market's stages of this kind, given with their firms, breaks the axioms."""

    @abstractmethod
    def choose(self, ranked: Sequence[Any], traits: Traits) -> list[Any]:
        """The definition: what it takes from `ranked`, which is best first."""

    @abstractmethod
    def export(self) -> dict[str, Any]:
        """Its keys in the market document."""

    @abstractmethod
    def compile(self, labels: Labels) -> StageRule:
        """For the engine."""

    @abstractmethod
    def constrain(self, contest: Contest) -> None:
        """State `choose` to a solver that looks for a tie-break: who may be taken, and who refused."""

    def pools(self, kinds: list[Kind]) -> tuple[list[Pool], list[Doors]]:
        """Its seats as a flow sees them, and the doors for each kind. Every set that it may choose must fit."""
        return [Pool(self.capacity)], [[(0, 0)] for _ in kinds]

    def less(self, capacity: int, members: Sequence[Any], traits: Traits) -> "Selector":
        """What is left for others once `members`, whom it would take, sit there for good."""
        return replace(self, capacity=capacity)

    def limits(self) -> list[int] | None:
        """`choose` as a few counters, for checking many firms at once: their limits, with the capacity first."""
        return None

    def passes(self, tags: frozenset[str]) -> list[list[int] | None]:
        """For each pass down the ranking, the counters that must all have room for an applicant; None to skip it."""
        return [[0]]

    def holding(self, members: list[int], traits: Traits) -> "Holding":
        return Holding(self.capacity, members, traits)


class Holding:
    """A ranked stage with its members, best first, as seen by someone outside. This is the plain ranking's."""

    def __init__(self, capacity: int, members: list[int], traits: Traits) -> None:
        self.capacity, self.members, self.traits = capacity, members, traits

    def usage(self) -> list[GroupUse]:
        return []

    @cached_property
    def last_holders(self) -> dict[str, int]:
        """By reserve: the worst member who sits in it."""
        return {}

    def door(self, member: int) -> int:
        """Which of its kind's `Doors` it came in by."""
        return -1

    def rivals(self, tags: frozenset[str], terms: str | None) -> list[int] | None:
        """A newcomer gets in exactly if it is ahead of one of these, best first. None if any rank will do."""
        return self.members if len(self.members) == self.capacity else None

    def obstacle(self, tags: frozenset[str], terms: str | None, is_behind: Callable[[int], bool]) -> Obstacle:
        """For a newcomer who is refused. `is_behind` tells the members that do not outrank it."""
        return Obstacle("full", self.capacity)


@dataclass(frozen=True, slots=True, eq=False)
class Stage:
    """One stage of a firm or of a sequential worker. Without an `order` it uses the agent's prefs."""

    selector: Selector
    only: tuple[str, ...] = ()
    favor: str | None = None
    order: Order | None = None
    takes_unfilled: bool = False  # it also has the seats that earlier stages leave empty

    @property
    def tags(self) -> frozenset[str]:
        return self.selector.tags.union(self.only, filter(None, [self.favor]))

    def beside(self, unfilled: int) -> "Stage":
        """As it stands when earlier stages have left so many seats empty."""
        if not self.takes_unfilled:
            return self
        return replace(self, selector=replace(self.selector, capacity=self.selector.capacity + unfilled))


class Applicants(Protocol):
    """What a rule's own checks may ask of the market."""

    @property
    def tags(self) -> Tags: ...

    @property
    def firms(self) -> Names: ...

    def examples(self, firm: int, stage: Stage) -> list[tuple[Name, frozenset[str], str | None]]: ...
