"""Caps: upper limits on tags and on contracts' terms, in groups that nest."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

from .._core.errors import AxiomError, quote
from .._core.names import Name
from .._core.numbers import seats
from .._core.stage import (
    Applicants,
    Contest,
    Doors,
    GroupUse,
    Holding,
    Kind,
    Labels,
    Obstacle,
    Pool,
    Selector,
    Stage,
    Traits,
)
from .._engine.instance import StageRule
from .entries import seats_by_name
from .ranking import RankingSelector
from .rule import Rule, TagsByWorker, stage_options

KEYS = ("caps", "term_caps")

_MOST_COUNTED = 15
Group: TypeAlias = tuple[str, str]  # ("cap", a tag) or ("terms", terms)


@dataclass(frozen=True)
class CapsSelector(Selector):
    caps: Mapping[str, int]
    term_caps: Mapping[str, int]

    kind = "caps"

    @property
    def tags(self) -> frozenset[str]:
        return frozenset(self.caps)

    @property
    def terms(self) -> frozenset[str]:
        return frozenset(self.term_caps)

    def groups(self, tags: Iterable[str], terms: str | None) -> dict[Group, int]:
        """The caps that apply to one applicant."""
        groups = {("cap", tag): self.caps[tag] for tag in tags if tag in self.caps}
        if terms is not None and terms in self.term_caps:
            groups["terms", terms] = self.term_caps[terms]
        return groups

    def choose(self, ranked: Sequence[Any], traits: Traits) -> list[Any]:
        chosen: list[Any] = []
        used: Counter[Group] = Counter()
        for item in ranked:
            if len(chosen) == self.capacity:
                break
            groups = self.groups(traits.tags(item), traits.terms(item))
            if all(used[group] < cap for group, cap in groups.items()):
                chosen.append(item)
                used.update(groups.keys())
        return chosen

    def export(self) -> dict[str, Any]:
        limits = {"caps": self.caps, "term_caps": self.term_caps}
        return {"capacity": self.capacity} | {key: dict(own) for key, own in limits.items() if own}

    def compile(self, labels: Labels) -> StageRule:
        caps = {labels.tags[tag]: cap for tag, cap in self.caps.items() if tag in labels.tags}
        caps |= {labels.terms[terms]: cap for terms, cap in self.term_caps.items() if terms in labels.terms}
        return StageRule(self.capacity, caps=caps)

    def constrain(self, contest: Contest) -> None:
        """A refusal needs one full group whose members are all ahead."""
        program, traits = contest.program, contest.traits
        inside: dict[tuple[Group | None, int], list[int]] = {(None, self.capacity): [*range(len(contest.contenders))]}
        for index, own in enumerate(contest.contenders):
            for group in self.groups(traits.tags(own.edge), traits.terms(own.edge)).items():
                inside.setdefault(group, []).append(index)
        reasons: list[list[Any]] = [[] for _ in contest.contenders]
        for (kind, cap), members in sorted(inside.items(), key=str):
            cutoff = contest.limit([contest.contenders[index] for index in members], cap, is_total=kind is None)
            for index in members:
                reasons[index].append(program.new_bool_var(""))
                program.add(contest.contenders[index].position >= cutoff).only_enforce_if(reasons[index][-1])
        for own, any_of in zip(contest.contenders, reasons, strict=True):
            program.add_bool_or(any_of).only_enforce_if(own.is_refused)

    def pools(self, kinds: list[Kind]) -> tuple[list[Pool], list[Doors]]:
        memberships = [self.groups(*kind) for kind in kinds]
        size = Counter(chain(*memberships))
        pools, numbers, doors = [Pool(self.capacity)], {}, []
        for groups in memberships:
            inner = 0
            for group in sorted(groups, key=lambda group: (-size[group], group)):
                if group not in numbers:
                    numbers[group] = len(pools)
                    pools.append(Pool(groups[group], inner, is_gated=True))
                inner = numbers[group]
            doors.append([(inner, 0)] if all(groups.values()) else [])
        return pools, doors

    def less(self, capacity: int, members: Sequence[Any], traits: Traits) -> Selector:
        used = Counter(group for own in members for group in self.groups(traits.tags(own), traits.terms(own)))
        caps = {tag: cap - used["cap", tag] for tag, cap in self.caps.items()}
        return CapsSelector(
            capacity, caps, {terms: cap - used["terms", terms] for terms, cap in self.term_caps.items()}
        )

    def limits(self) -> list[int] | None:
        is_few = not self.term_caps and len(self.caps) <= _MOST_COUNTED
        return [self.capacity, *(self.caps[tag] for tag in sorted(self.caps))] if is_few else None

    def passes(self, tags: frozenset[str]) -> list[list[int] | None]:
        return [[0, *(number for number, tag in enumerate(sorted(self.caps), 1) if tag in tags)]]

    def holding(self, members: list[int], traits: Traits) -> Holding:
        return _CapsHolding(self, members, traits)

    @classmethod
    def validate(cls, applicants: Applicants, stages: Sequence[tuple[int, Stage]]) -> None:
        # Tags that nest over the whole market nest at every firm, which spares a look at each.
        capped = frozenset().union(*{stage.selector.tags for _, stage in stages})
        nest_everywhere = not _crossing({("cap", tag) for tag in tags & capped} for tags in applicants.tags.profiles)
        for firm, stage in stages:
            selector = stage.selector
            if isinstance(selector, cls) and selector.caps and (selector.term_caps or not nest_everywhere):
                members = [
                    (name, set(selector.groups(tags, terms))) for name, tags, terms in applicants.examples(firm, stage)
                ]
                _require_nested(members, applicants.firms.describe(firm))


class _CapsHolding(Holding):
    def __init__(self, selector: CapsSelector, members: list[int], traits: Traits) -> None:
        super().__init__(selector.capacity, members, traits)
        self._selector = selector
        self._inside: dict[Group, list[int]] = defaultdict(list)
        for member in members:
            for group in selector.groups(traits.tags(member), traits.terms(member)):
                self._inside[group].append(member)

    def usage(self) -> list[GroupUse]:
        return [
            GroupUse(kind, name, cap, len(self._inside[kind, name]))
            for kind, caps in (("cap", self._selector.caps), ("terms", self._selector.term_caps))
            for name, cap in caps.items()
        ]

    def _innermost_full(self, tags: frozenset[str], terms: str | None) -> Group | None:
        groups = self._selector.groups(tags, terms)
        full = [group for group, cap in groups.items() if len(self._inside[group]) >= cap]
        return min(full, key=lambda group: (groups[group], group[1]), default=None)

    def rivals(self, tags: frozenset[str], terms: str | None) -> list[int] | None:
        group = self._innermost_full(tags, terms)
        return super().rivals(tags, terms) if group is None else self._inside[group]

    def obstacle(self, tags: frozenset[str], terms: str | None, is_behind: Callable[[int], bool]) -> Obstacle:
        group = self._innermost_full(tags, terms)
        if group is None:
            return super().obstacle(tags, terms, is_behind)
        return Obstacle("cap", len(self._inside[group]), group[1:])


def _crossing(memberships: Iterable[set[Group]]) -> tuple[Group, Group] | None:
    """Two groups that overlap with neither inside the other, given each member's groups."""
    distinct = sorted({tuple(sorted(groups)) for groups in memberships})
    size = Counter(group for groups in distinct for group in groups)
    # With groups sorted from the largest, they nest exactly if each always follows the same one.
    outer: dict[Group, list[Group]] = {}
    for groups in distinct:
        chain = sorted(groups, key=lambda group: -size[group])
        for depth, group in enumerate(chain):
            if group not in outer:
                outer[group] = chain[:depth]
            elif len(outer[group]) != depth or (depth and outer[group][-1] != chain[depth - 1]):
                return min(set(outer[group]).symmetric_difference(chain[:depth])), group
    return None


def _require_nested(members: list[tuple[Name, set[Group]]], firm: str) -> None:
    if crossing := _crossing(groups for _, groups in members):
        first, second = crossing
        both, only_first, only_second = (
            next(quote(name) for name, own in members if own.intersection(crossing) == wanted)
            for wanted in ({first, second}, {first}, {second})
        )
        raise AxiomError(
            f"{firm}: the caps on {quote(first[1])} and {quote(second[1])} cross: {both} is in "
            f"both groups, {only_first} only in the first, and {only_second} only in the second. A stable matching "
            "may then not exist. Make the groups nest or be disjoint, or use reserves, which may overlap.",
            "A2",
        )


def caps_selector(capacity: object, caps: object, term_caps: object) -> Selector:
    size, limits = seats(capacity, "capacity"), (seats_by_name(caps, "caps"), seats_by_name(term_caps, "term_caps"))
    return CapsSelector(size, *limits) if any(limits) else RankingSelector(size)


class Caps(Rule):
    """A ranking with upper limits on tags and on contracts' terms. Groups must nest or be disjoint.

    >>> sorted(Caps(["ana", "bo", "cy"], 2, {"far": 1}, tags={"ana": ["far"], "bo": ["far"]})({"ana", "bo", "cy"}))
    ['ana', 'cy']
    """

    def __init__(
        self,
        prefs: Iterable[Any] | None = None,
        capacity: int = 1,
        caps: Mapping[str, int] | None = None,
        *,
        term_caps: Mapping[str, int] | None = None,
        only: str | None = None,
        favor: str | None = None,
        tags: TagsByWorker | None = None,
        takes_unfilled: bool = False,
    ) -> None:
        super().__init__(caps_selector(capacity, caps, term_caps), prefs, only, favor, tags, takes_unfilled)


def parse(given: Mapping[str, Any]) -> Rule:
    return Caps(
        given.get("prefs"),
        given.get("capacity", 1),
        given.get("caps"),
        term_caps=given.get("term_caps"),
        **stage_options(given),
    )
