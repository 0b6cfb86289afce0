"""One firm as it stands in a matching: who sits in which stage, and what an outsider would have to beat."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .._core.draw import Draw
from .._core.listings import ints
from .._core.names import Contract
from .._core.orders import Order
from .._core.stage import GroupUse
from .._engine.instance import IntArray
from .choices import firm_choice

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


class Newcomer(NamedTuple):
    """Someone who did not apply. `listings` has the rank and entry in each stage's list, or None."""

    worker: int
    terms: str | None
    listings: list[tuple[int, int] | None]


class FirmSeating:
    """A refusal changes nothing, so each stage's members are fixed."""

    def __init__(self, draw: Draw, firm: int, members: IntArray) -> None:
        self._draw, self._model, self.firm, self.members = draw, draw.model, firm, members
        choice = firm_choice(draw, firm, members)
        self._traits, self.tags = choice.traits, draw.model.tags_of
        self._results = list(choice.by_stage(members.tolist()))
        self.stages = [result.stage for result in self._results]
        self.taken = [result.taken for result in self._results]
        self.holdings = [stage.selector.holding(taken, choice.traits) for stage, _, taken in self._results]
        self._rivals: dict[tuple[int, frozenset[str], str | None], list[int] | None] = {}

    def usage(self) -> Iterator[tuple[int, GroupUse]]:
        """Each reserve and cap, with its stage from 1. A stage that is only for a group is a reserve too."""
        for number, (stage, holding) in enumerate(zip(self.stages, self.holdings, strict=True), 1):
            is_reserve = bool(stage.only) and stage.selector.is_known
            for use in holding.usage():
                if not (is_reserve and (use.kind, (use.name,)) == ("reserve", stage.only)):
                    yield number, use
            if is_reserve:
                yield number, GroupUse("reserve", " and ".join(stage.only), holding.capacity, len(holding.members))

    @cached_property
    def orders(self) -> list[Order]:
        return [self._model.firm_order(self.firm, stage) for stage in self.stages]

    @cached_property
    def _own_ranks(self) -> dict[Order, dict[int, int]]:
        orders = filter(None, (stage.order for stage in self.stages))
        return {order: dict(zip(order.edges.tolist(), order.rank.tolist(), strict=True)) for order in orders}

    def rank(self, stage: int, edge: int) -> int:
        """0 if the stage does not list the edge."""
        order = self.stages[stage].order
        return int(self._model.priorities.rank[edge]) if order is None else self._own_ranks[order].get(edge, 0)

    def thresholds(self) -> list[int]:
        """The members on whose ranks a cause can turn. Between those, it is the same for all of one kind."""
        found: list[int] = []
        for stage, holding in zip(self.stages, self.holdings, strict=True):
            tags, traits = stage.tags, self._traits
            terms = traits.terms if stage.selector.terms else lambda member: None
            found += {(traits.tags(member) & tags, terms(member)): member for member in holding.members}.values()
            found += holding.last_holders.values()
        return found

    def rivals(self, stage: int, tags: frozenset[str], terms: str | None) -> list[int] | None:
        selector = self.stages[stage].selector
        key = (stage, tags & selector.tags, terms if terms in selector.terms else None)
        if key not in self._rivals:
            self._rivals[key] = self.holdings[stage].rivals(*key[1:])
        return self._rivals[key]

    def cutoff(self, stage: int, tags: frozenset[str], terms: str | None = None) -> tuple[str, int | None]:
        """("room", None), ("closed", None), or ("rank", the rank to beat), for a newcomer of this kind."""
        rivals, favor = self.rivals(stage, tags, terms), self.stages[stage].favor
        if rivals is None or (rivals and favor in tags and favor not in self.tags(rivals[-1])):
            return "room", None
        if not rivals or (favor in self.tags(rivals[-1]) and favor not in tags):
            return "closed", None
        return "rank", self.rank(stage, rivals[-1])

    def would_take(self, newcomer: Newcomer) -> bool:
        model, tags = self._model, self._model.tags.of(newcomer.worker)
        for index, (stage, listing) in enumerate(zip(self.stages, newcomer.listings, strict=True)):
            if listing is None or not tags.issuperset(stage.only):
                continue
            if stage.selector.is_ranked:
                state, cutoff = self.cutoff(index, tags, newcomer.terms)
                if state == "room" or (cutoff is not None and listing[0] < cutoff):
                    return True
                rivals = self.rivals(index, tags, newcomer.terms)
                if rivals and listing[0] == cutoff and self._wins_tie(index, newcomer.worker, listing[1], rivals[-1]):
                    return True
            else:
                name = model.workers[newcomer.worker]
                entries = {edge: self._traits.entry(edge) for edge in self._results[index].considered}
                entries[_NEWCOMER] = name if newcomer.terms is None else Contract(name, newcomer.terms)
                if _NEWCOMER in stage.selector.choose([*entries], self._traits._replace(entry=entries.__getitem__)):
                    return True
        return False

    def _wins_tie(self, stage: int, worker: int, entry: int, rival: int) -> bool:
        draw, order = self._draw, self.orders[stage]
        if draw.leads is not None:  # it was made for those who applied
            return False
        if draw.method == "order":
            return bool(entry < order.entry[order.edges == rival][0])
        return bool(draw.numbers_at(ints([worker]), ints([self.firm]))[0] < draw.firm_numbers(ints([rival]))[0])

    @cached_property
    def _last_favoured(self) -> list[int]:
        """By stage: the worst rank among the members of the group that it takes first."""
        return [
            max((self.rank(index, edge) for edge in taken if stage.favor in self._traits.tags(edge)), default=0)
            for index, (stage, _, taken) in enumerate(self._results)
        ]

    def competes_with(self, stage: int, edge: int, members: list[int]) -> bool:
        """Whether one of `members` holds a seat under the limit that keeps the edge out."""
        if not members or not self.stages[stage].selector.is_ranked:
            return False
        tags, terms = self.tags(edge), self._model.terms_of(edge)
        is_capped = self.holdings[stage].obstacle(tags, terms, lambda member: False).kind == "cap"
        return not set(members).isdisjoint(self.rivals(stage, tags, terms) or () if is_capped else self.taken[stage])

    def set_aside(self, stage: int, edge: int) -> tuple[str, ...]:
        """The groups through which members that are ranked below the edge hold their seats."""
        rank, favor = self.rank(stage, edge), self.stages[stage].favor
        groups = (
            self.holdings[stage].obstacle(self.tags(edge), None, lambda member: self.rank(stage, member) > rank).groups
        )
        is_favoured = favor is not None and favor not in groups and self._last_favoured[stage] > rank
        return (*groups, favor) if favor is not None and is_favoured else groups

    def cause(self, stage: int, edge: int) -> Cause:
        """For an edge that the firm refuses."""
        rule, tags, terms, number = self.stages[stage], self.tags(edge), self._model.terms_of(edge), stage + 1
        rank = self.rank(stage, edge)
        if not rank:
            return Cause("unlisted", number)
        if not tags.issuperset(rule.only):
            return Cause("only", number, groups=tuple(tag for tag in rule.only if tag not in tags))
        if not rule.selector.is_ranked:
            return Cause("rule", number)
        if not rule.selector.capacity:
            return Cause("no-seats", number, 0)
        rivals = self.rivals(stage, tags, terms)
        rival = rivals[-1] if rivals else None
        cutoff = None if rival is None else self.rank(stage, rival)

        def is_behind(member: int) -> bool:
            return rival is None or (rule.favor not in self.tags(member), self.rank(stage, member)) >= (
                rule.favor not in tags,
                rank,
            )

        kind, seats, groups = self.holdings[stage].obstacle(tags, terms, is_behind)
        capped = groups if kind == "cap" else ()
        favor = () if rule.favor is None or rule.favor in tags else (rule.favor,)
        if rival is not None and favor and favor[0] in self.tags(rival):
            return Cause("favor", number, seats, favor + capped, rank)
        is_own = rival is not None and self._model.edges.worker[rival] == self._model.edges.worker[edge]
        if is_own and (cutoff == rank or not capped):
            return Cause("own-contract", number, seats, capped, rank, cutoff)
        if cutoff == rank:
            return Cause("tie", number, seats, capped, rank, cutoff)
        if rival is not None and not capped and favor and self._last_favoured[stage] >= rank:
            return Cause("favor", number, seats, favor, rank, cutoff)
        return Cause(kind, number, seats, groups, rank, cutoff)
