"""Why a firm refuses an applicant, worked out from its rule and from whom it holds."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from .._core.draw import Draw
from .._engine.instance import IntArray
from .._rules.definition import choose_ranked, fill_reserves
from .choices import FirmChoice

_NEWCOMER = -1


@dataclass(frozen=True)
class Cause:
    """One stage's reason for a refusal. Ranks are the firm's, and `cutoff` is the rank that had to be beaten.

    `kind` is "unlisted", "only", "no-seats", "cap", "reserved", "favor", "tie", "full",
    "own-contract" or "rule". `groups` are the tags or terms involved, and `seats` the limit that binds.
    """

    kind: str
    stage: int = 1
    seats: int | None = None
    groups: tuple[str, ...] = ()
    rank: int | None = None
    cutoff: int | None = None


class Gate:
    """One firm as it stands in a matching. A refusal changes nothing, so each stage's members are fixed."""

    def __init__(self, draw: Draw, firm: int, held: IntArray, favoured: Mapping[int, int] | None) -> None:
        self._model = draw.model
        self.held: list[int] = held.tolist()
        self.choice = FirmChoice(draw, firm, favoured)
        self.taken = [result.taken for result in self.choice.by_stage(self.held)]
        self._rivals: dict[tuple[int, frozenset[str], str | None], int | None] = {}
        self._ranks: list[dict[int, int]] = [
            dict(zip(self.choice.edges.tolist(), self._model.edges.firm_rank[self.choice.edges].tolist(), strict=True))
            if stage.order is None
            else dict(zip(stage.order.edges.tolist(), stage.order.rank.tolist(), strict=True))
            for stage in self.choice.stages
        ]

    def rank(self, stage: int, edge: int) -> int:
        return self._ranks[stage].get(edge, 0)

    def rival(self, stage: int, tags: frozenset[str], terms: str | None) -> int | None:
        """The last member that a newcomer of this kind could get in ahead of.

        It is None if no rank would do, and _NEWCOMER if there is room whatever its rank.
        """
        limits, members = self.choice.stages[stage].limits, self.taken[stage]
        key = (stage, tags.intersection([*limits.reserves, *limits.caps]), terms if terms in limits.term_caps else None)
        if key not in self._rivals:

            def is_refused(place: int) -> bool:
                ranked = [*members[:place], _NEWCOMER, *members[place:]]
                return _NEWCOMER not in choose_ranked(
                    ranked,
                    limits,
                    lambda edge: self.choice.tags.get(edge, tags),
                    lambda edge: terms if edge == _NEWCOMER else self._model.terms_of(edge),
                )

            places = bisect_left(range(len(members) + 1), True, key=is_refused)
            self._rivals[key] = [None, *members, _NEWCOMER][places]
        return self._rivals[key]

    def cutoff(self, stage: int, tags: frozenset[str], terms: str | None = None) -> tuple[str, int | None]:
        """("room", None), ("closed", None), or ("rank", the rank to beat), for a newcomer of this kind."""
        rival, favor = self.rival(stage, tags, terms), self.choice.stages[stage].favor
        if rival == _NEWCOMER:
            return "room", None
        if rival is None or (favor in self.choice.tags[rival] and favor not in tags):
            return "closed", None
        return (
            ("room", None)
            if favor in tags and favor not in self.choice.tags[rival]
            else ("rank", self.rank(stage, rival))
        )

    @cached_property
    def reserved_seats(self) -> list[dict[int, str]]:
        """By stage: the members that sit in reserved seats, with the tag of each seat."""
        return [
            fill_reserves(taken, stage.limits.reserves, self.choice.tags.__getitem__)
            for stage, taken in zip(self.choice.stages, self.taken, strict=True)
        ]

    @cached_property
    def _last_reserved(self) -> list[dict[str, int]]:
        """By stage and reserve: the rank of its worst member."""
        return [
            {reserved[edge]: self.rank(stage, edge) for edge in sorted(reserved, key=partial(self.rank, stage))}
            for stage, reserved in enumerate(self.reserved_seats)
        ]

    @cached_property
    def _worst_ranks(self) -> list[int]:
        return [max((self.rank(stage, edge) for edge in taken), default=0) for stage, taken in enumerate(self.taken)]

    def _capped_groups(self, stage: int, edge: int) -> dict[tuple[str, str], int]:
        return self.choice.stages[stage].limits.capped_groups(self.choice.tags[edge], self._model.terms_of(edge))

    @cached_property
    def _group_sizes(self) -> list[Counter[tuple[str, str]]]:
        return [
            Counter(group for edge in taken for group in self._capped_groups(stage, edge))
            for stage, taken in enumerate(self.taken)
        ]

    def _full_cap(self, stage: int, edge: int) -> tuple[int, str] | None:
        """The innermost of the edge's groups that has reached its cap."""
        groups = self._capped_groups(stage, edge).items()
        return min(((cap, group[1]) for group, cap in groups if self._group_sizes[stage][group] >= cap), default=None)

    def cause(self, stage: int, edge: int) -> Cause:
        """For an edge that the firm refuses."""
        rule, tags, number = self.choice.stages[stage], self.choice.tags, stage + 1
        seats, rank = rule.limits.capacity, self.rank(stage, edge)
        if not rank:
            return Cause("unlisted", number)
        if not tags[edge].issuperset(rule.only):
            return Cause("only", number, groups=tuple(tag for tag in rule.only if tag not in tags[edge]))
        if not rule.is_ranked:
            return Cause("rule", number)
        if not seats:
            return Cause("no-seats", number, 0)
        rival, cap = self.rival(stage, tags[edge], self._model.terms_of(edge)), self._full_cap(stage, edge)
        cutoff = None if rival is None else self.rank(stage, rival)
        seats, groups = (cap[0], (cap[1],)) if cap else (seats, ())
        if rival is not None and rule.favor is not None and rule.favor in tags[rival] - tags[edge]:
            return Cause("favor", number, seats, (rule.favor, *groups), rank)
        if rival is not None and cutoff == rank:
            is_own = self._model.edges.worker[rival] == self._model.edges.worker[edge]
            return Cause("own-contract" if is_own else "tie", number, seats, groups, rank, cutoff)
        if cap:
            return Cause("cap", number, seats, groups, rank, cutoff)
        # The stage is full. Members that do not outrank the applicant owe their seats to a group.
        if rival is not None and self._worst_ranks[stage] < rank:
            return Cause("full", number, seats, (), rank, cutoff)
        reserves = sorted(tag for tag, worst in self._last_reserved[stage].items() if rival is None or worst >= rank)
        if reserves or rule.favor is None:
            return Cause("reserved", number, seats, tuple(reserves), rank, cutoff)
        return Cause("favor", number, seats, (rule.favor,), rank, cutoff)
