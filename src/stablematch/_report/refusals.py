"""Why a firm refuses an applicant, worked out from its rule and from whom it holds."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

from .._engine.instance import IntArray
from .._market.choices import FirmChoice
from .._market.definition import choose_ranked, fill_reserves
from .._market.ties import Draw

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

    def takes(self, edge: int) -> bool:
        return edge in self.choice([*self.held, edge])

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

    def reserved_seats(self, stage: int) -> dict[int, str]:
        return fill_reserves(self.taken[stage], self.choice.stages[stage].limits.reserves, self.choice.tags.__getitem__)

    def _full_cap(self, stage: int, edge: int) -> tuple[int, str] | None:
        """The innermost of the edge's groups that has reached its cap."""
        limits, model = self.choice.stages[stage].limits, self._model
        own = limits.capped_groups(self.choice.tags[edge], model.terms_of(edge))
        members = [
            limits.capped_groups(self.choice.tags[other], model.terms_of(other)) for other in self.taken[stage] if own
        ]
        return min(
            ((cap, group[1]) for group, cap in own.items() if sum(group in groups for groups in members) >= cap),
            default=None,
        )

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
        # Members that stand behind the applicant hold their seats by a reserve, or by the favoured tag.
        place = self.choice.place(stage, edge) or 0
        behind = [other for other in self.taken[stage] if (self.choice.place(stage, other) or 0) > place]
        if behind or rival is None:
            reserved = self.reserved_seats(stage)
            return Cause(
                "reserved",
                number,
                seats,
                tuple(sorted({reserved[other] for other in behind or reserved})),
                rank,
                cutoff,
            )
        if rule.favor is not None and any(self.rank(stage, other) >= rank for other in self.taken[stage]):
            return Cause("favor", number, seats, (rule.favor,), rank, cutoff)
        if any(self.rank(stage, other) == rank for other in self.taken[stage]):
            return Cause(
                "reserved",
                number,
                seats,
                tuple(
                    sorted(
                        {tag for other, tag in self.reserved_seats(stage).items() if self.rank(stage, other) == rank}
                    )
                ),
                rank,
                cutoff,
            )
        return Cause("full", number, seats, (), rank, cutoff)
