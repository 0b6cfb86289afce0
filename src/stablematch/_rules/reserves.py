"""Reserves: seats guaranteed to tags. Each person fills one, and unclaimed ones go to anyone."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._core.errors import MarketError
from .._core.numbers import seats
from .._core.stage import Contest, Doors, GroupUse, Holding, Kind, Labels, Obstacle, Pool, Selector, Traits
from .._engine.instance import StageRule
from .entries import seats_by_name
from .ranking import RankingSelector
from .rule import Rule, TagsByWorker, stage_options

KEYS = ("reserves",)
_MOST_COUNTED = 4


def fill_reserves(
    ranked: Sequence[Any], seats: Mapping[str, int], tags: Callable[[Any], frozenset[str]]
) -> dict[Any, str]:
    """Take each item that lets one more reserved seat be filled, and say whose seat each one uses."""
    free = dict(seats)
    # People with the same tags are interchangeable, so each reserve files its holders by their tags.
    holders: dict[str, dict[frozenset[str], list[Any]]] = {tag: {} for tag in seats}
    hopeless: set[frozenset[str]] = set()
    for item in ranked:
        own = tags(item)
        if own in hopeless:
            continue
        steps: dict[str, tuple[str, frozenset[str]] | None] = dict.fromkeys(sorted(own & seats.keys()))
        reached = list(steps)
        for tag in reached:
            if free[tag]:
                break
            for kind, members in holders[tag].items():
                for other in sorted(kind - steps.keys()) if members else ():
                    if other in seats:
                        steps[other] = (tag, kind)
                        reached.append(other)
        else:
            hopeless.add(own)
            continue
        free[tag] -= 1
        while (step := steps[tag]) is not None:
            source, kind = step
            holders[tag].setdefault(kind, []).append(holders[source][kind].pop())
            tag = source
        holders[tag].setdefault(own, []).append(item)
    return {item: tag for tag, kinds in holders.items() for members in kinds.values() for item in members}


@dataclass(frozen=True)
class ReservesSelector(Selector):
    reserves: Mapping[str, int]

    kind = "reserves"

    @property
    def tags(self) -> frozenset[str]:
        return frozenset(self.reserves)

    def choose(self, ranked: Sequence[Any], traits: Traits) -> list[Any]:
        reserved = fill_reserves(ranked, self.reserves, traits.tags)
        others = [item for item in ranked if item not in reserved]
        taken = {*reserved, *others[: self.capacity - len(reserved)]}
        return [item for item in ranked if item in taken]

    def export(self) -> dict[str, Any]:
        return {"capacity": self.capacity, "reserves": dict(self.reserves)}

    def compile(self, labels: Labels) -> StageRule:
        wanted = {labels.tags[tag]: count for tag, count in self.reserves.items() if count and tag in labels.tags}
        return StageRule(self.capacity, reserves=wanted)

    def constrain(self, contest: Contest) -> None:
        """Each kind of seat has a cutoff, the open ones under None. A refusal needs all that one could use.

        Whoever sits in one kind could move to another, so its cutoff is no stricter than those others'.
        """
        program = contest.program
        seated = [
            {
                tag: program.new_int_var(0, self.capacity, "")
                for tag in [None, *sorted(contest.traits.tags(own.edge) & self.tags)]
            }
            for own in contest.contenders
        ]
        cutoffs: dict[str | None, Any] = {
            tag: contest.cutoff(sum(own.get(tag, 0) for own in seated), count)
            for tag, count in sorted(self.reserves.items())
        }
        cutoffs[None] = contest.cutoff(sum(own.taken for own in contest.contenders) + contest.earlier, self.capacity)
        for own, numbers in zip(contest.contenders, seated, strict=True):
            program.add(sum(numbers.values()) == own.taken)
            for tag, number in numbers.items():
                sits_there = program.new_bool_var("")
                program.add(number == 0).only_enforce_if(~sits_there)
                for least in [own.position, *(cutoffs[other] for other in numbers if other != tag)]:
                    program.add(cutoffs[tag] >= least).only_enforce_if(sits_there)
                program.add(own.position >= cutoffs[tag]).only_enforce_if(own.is_refused)

    def pools(self, kinds: list[Kind]) -> tuple[list[Pool], list[Doors]]:
        reserved = sorted(tag for tag, count in self.reserves.items() if count)
        doors = [[*((pool, 0) for pool, tag in enumerate(reserved, 1) if tag in tags), (0, 1)] for tags, _ in kinds]
        return [Pool(self.capacity), *(Pool(self.reserves[tag], 0) for tag in reserved)], doors

    def less(self, capacity: int, members: Sequence[Any], traits: Traits) -> Selector:
        """Members count towards their reserves. If too few seats are left for the rest, the largest gives way."""
        left = Counter(self.reserves)
        left.subtract(fill_reserves(members, self.reserves, traits.tags).values())
        for _ in range(left.total() - capacity):
            left[max(sorted(left), key=left.__getitem__)] -= 1
        return ReservesSelector(capacity, dict(left))

    def limits(self) -> list[int] | None:
        """People can all be seated if, for each set of tags, those with no other tag fit its seats (Hall's theorem)."""
        if len(self.reserves) > _MOST_COUNTED:
            return None
        by_set = [0]
        for tag in sorted(self.reserves):
            by_set += [seats + self.reserves[tag] for seats in by_set]
        return [self.capacity, *by_set[1:]]

    def passes(self, tags: frozenset[str]) -> list[list[int] | None]:
        own = sum(1 << bit for bit, tag in enumerate(sorted(self.reserves)) if tag in tags)
        return [[0, *(bits for bits in range(1, 1 << len(self.reserves)) if bits & own == own)] if own else None, [0]]

    def holding(self, members: list[int], traits: Traits) -> Holding:
        return _ReservesHolding(self, members, traits)


class _ReservesHolding(Holding):
    def __init__(self, selector: ReservesSelector, members: list[int], traits: Traits) -> None:
        super().__init__(selector.capacity, members, traits)
        self._reserves = selector.reserves
        self._seat_of = fill_reserves(members, selector.reserves, traits.tags)

    def usage(self) -> list[GroupUse]:
        """Someone with two reserved tags uses one seat, so counts towards one reserve."""
        used = Counter(self._seat_of.values())
        return [GroupUse("reserve", tag, count, used[tag]) for tag, count in self._reserves.items()]

    def door(self, member: int) -> int:
        reserved = sorted(tag for tag in self.traits.tags(member) if self._reserves.get(tag))
        return reserved.index(self._seat_of[member]) if member in self._seat_of else -1

    @cached_property
    def _kind_of(self) -> dict[int, frozenset[str]]:
        reserved = frozenset(self._reserves)
        return {member: self.traits.tags(member) & reserved for member in self.members}

    def _fillable(self, kinds: Counter[frozenset[str]]) -> int:
        if all(len(kind) < 2 for kind in kinds):
            return sum(min(count, self._reserves[tag]) for kind, count in kinds.items() for tag in kind)
        people = list(kinds.elements())
        return len(fill_reserves(range(len(people)), self._reserves, people.__getitem__))

    def rivals(self, tags: frozenset[str], terms: str | None) -> list[int] | None:
        """Those whom the newcomer can replace without leaving a reserved seat empty."""
        kind_of = self._kind_of
        kinds = Counter([*kind_of.values(), tags.intersection(self._reserves)])
        if len(self.members) < self.capacity or self._fillable(kinds) > len(self._seat_of):
            return None
        spared = {kind for kind in kinds if self._fillable(kinds - Counter([kind])) == len(self._seat_of)}
        return [member for member in self.members if kind_of[member] in spared]

    @cached_property
    def last_holders(self) -> dict[str, int]:
        return {self._seat_of[member]: member for member in self.members if member in self._seat_of}

    def obstacle(self, tags: frozenset[str], terms: str | None, is_behind: Callable[[int], bool]) -> Obstacle:
        groups = sorted(tag for tag, member in self.last_holders.items() if is_behind(member))
        return Obstacle("reserved" if groups else "full", self.capacity, tuple(groups))


def reserves_selector(capacity: object, reserves: object) -> Selector:
    size, counts = seats(capacity, "capacity"), seats_by_name(reserves, "reserves")
    if (total := sum(counts.values())) > size:
        raise MarketError(
            f"reserves add up to {total}, above the capacity of {size}. Lower a reserve or raise the capacity."
        )
    return ReservesSelector(size, counts) if counts else RankingSelector(size)


class Reserves(Rule):
    """A ranking with seats guaranteed to tags. Each person fills one seat; unclaimed ones go to anyone.

    >>> sorted(Reserves(["ana", "bo", "cy"], 2, {"local": 1}, tags={"cy": ["local"]})({"ana", "bo", "cy"}))
    ['ana', 'cy']
    """

    def __init__(
        self,
        prefs: Iterable[Any] | None = None,
        capacity: int = 1,
        reserves: Mapping[str, int] | None = None,
        *,
        only: str | None = None,
        favor: str | None = None,
        tags: TagsByWorker | None = None,
        takes_unfilled: bool = False,
    ) -> None:
        super().__init__(reserves_selector(capacity, reserves), prefs, only, favor, tags, takes_unfilled)


def parse(given: Mapping[str, Any]) -> Rule:
    return Reserves(
        given.get("prefs"),
        given.get("capacity", 1),
        given["reserves"],
        **stage_options(given),
    )
