"""The rules by which agents choose, in terms of names."""

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from .._core.errors import LimitError, MarketError, quote
from .._core.names import Contract, Name, as_name
from .._core.numbers import seats, whole
from .._core.values import as_list, as_mapping, as_tag, as_tags, require_keys
from .axioms import answer
from .definition import Limits, choose_ranked, choose_subset

Entry: TypeAlias = Name | Contract
TagsByWorker: TypeAlias = Mapping[Any, Iterable[str] | str]

MOST_NESTING = 20


def as_entry(value: object) -> Entry:
    if type(value) is str and value:
        return value
    if isinstance(value, Mapping):
        require_keys(value, ("partner", "terms"))
        if "partner" not in value:
            raise MarketError(f'{quote(value)} names no partner. Write {{"partner": NAME, "terms": TERMS}}.')
        value = value["partner"] if value.get("terms") is None else Contract(value["partner"], value["terms"])
    if isinstance(value, Contract):
        return Contract(as_name(value.partner), str(as_name(value.terms, "a name for terms")))
    if isinstance(value, list | tuple):
        raise MarketError(f"{quote(value)} is a list inside a tie or a set. Put names or contracts there.")
    return as_name(value)


def positions(prefs: Iterable[Any]) -> Iterator[tuple[int, Entry]]:
    """Each entry of a list with its rank."""
    for rank, item in enumerate(prefs, 1):
        if type(item) is str and item:
            yield rank, item
        elif isinstance(item, set | frozenset):
            yield from ((rank, entry) for entry in sorted(map(as_entry, item), key=str))
        elif isinstance(item, list | tuple) and not isinstance(item, Contract):
            yield from ((rank, as_entry(entry)) for entry in item)
        else:
            yield rank, as_entry(item)


def _counts(value: object, what: str) -> dict[str, int]:
    mapping = {} if value is None else as_mapping(value, what)
    return {as_tag(tag): seats(count, f"{what} for {quote(tag)}") for tag, count in mapping.items()}


def _partner(item: Hashable) -> Hashable:
    return item[0] if isinstance(item, tuple) else item


class Rule:
    """A choice function: call it on a set of names or contracts to get those that it keeps.

    `only` and `favor` name a tag. `tags` maps workers to their tags; a rule in a market can leave
    that to the market. Called directly, a rule breaks ties in the order written.
    """

    def __init__(
        self, prefs: Iterable[Any] | None, only: str | None, favor: str | None, tags: TagsByWorker | None
    ) -> None:
        self._prefs = None if prefs is None else as_list(prefs, "prefs")
        self._only: tuple[str, ...] = () if only is None else (as_tag(only),)
        self._favor = None if favor is None else as_tag(favor)
        self._tags = None if tags is None else {name: as_tags(own) for name, own in as_mapping(tags, "tags").items()}
        self._limits = Limits()

    def _stages(self) -> list["Rule"]:
        return [self]

    def _mentioned_tags(self) -> set[str]:
        return {*self._limits.reserves, *self._limits.caps, *self._only, *filter(None, [self._favor])}

    def _take(self, ranked: list[Any], tags: Callable[[Any], frozenset[str]]) -> Iterable[Any]:
        return choose_ranked(ranked, self._limits, tags, lambda item: item[1] if isinstance(item, tuple) else None)

    def _choose(self, offered: list[Any]) -> Iterable[Any]:
        if self._tags is None and self._mentioned_tags():
            raise MarketError(
                "this rule depends on tags, and has none. Give it tags={worker: [tag, ...]}, "
                "or use market.choice_function(firm)."
            )

        def tags(item: Hashable) -> frozenset[str]:
            return (self._tags or {}).get(_partner(item), frozenset())

        place: dict[Hashable, int] = {}
        for _, entry in positions(offered if self._prefs is None else self._prefs):
            place.setdefault(entry, len(place))
        keys = {item: min(place.get(item, len(place)), place.get(_partner(item), len(place))) for item in offered}
        considered = [item for item in offered if keys[item] < len(place) and tags(item).issuperset(self._only)]
        return self._take(sorted(considered, key=lambda item: (self._favor not in tags(item), keys[item])), tags)

    def __call__(self, offered: Iterable[Any]) -> frozenset[Any]:
        items = [Contract(*item) if isinstance(item, tuple) else item for item in set(offered)]
        left = sorted(items, key=str)
        for stage in self._stages():
            taken = set(stage._choose(left))
            left = [item for item in left if item not in taken]
        return frozenset(items).difference(left)

    def __repr__(self) -> str:
        limits = self._limits
        options = {"reserves": limits.reserves, "caps": limits.caps, "term_caps": limits.term_caps}
        shown = {**options, "only": "".join(self._only), "favor": self._favor}
        extras = "".join(f", {key}={value!r}" for key, value in shown.items() if value)
        return f"{type(self).__name__}({self._summary()}{extras})"

    def _summary(self) -> str:
        return f"{quote(self._prefs)}, {self._limits.capacity}"


class Ranking(Rule):
    """The best `capacity` by `prefs`. For a worker that number is the `quota`, under either name.

    >>> sorted(Ranking(["ana", "bo", "cy"], 2)({"cy", "bo", "ana"}))
    ['ana', 'bo']
    """

    def __init__(
        self,
        prefs: Iterable[Any] | None = None,
        capacity: int = 1,
        *,
        quota: int | None = None,
        only: str | None = None,
        favor: str | None = None,
        tags: TagsByWorker | None = None,
    ) -> None:
        super().__init__(prefs, only, favor, tags)
        if quota is not None and capacity != 1:
            raise MarketError("capacity and quota are two names for one number. Give only one.")
        self._limits = Limits(seats(capacity, "capacity") if quota is None else seats(quota, "quota"))


def reserve_limits(capacity: object, reserves: object) -> Limits:
    limits = Limits(seats(capacity, "capacity"), reserves=_counts(reserves, "reserves"))
    if (total := sum(limits.reserves.values())) > min(whole(capacity, "capacity"), limits.capacity):
        raise MarketError(
            f"reserves add up to {total}, above the capacity of {limits.capacity}. "
            "Lower a reserve or raise the capacity."
        )
    return limits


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
    ) -> None:
        super().__init__(prefs, only, favor, tags)
        self._limits = reserve_limits(capacity, reserves)


class Caps(Rule):
    """A ranking with upper limits on tags and on contracts' terms. Groups must nest or be disjoint."""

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
    ) -> None:
        super().__init__(prefs, only, favor, tags)
        self._limits = Limits(seats(capacity, "capacity"), {}, _counts(caps, "caps"), _counts(term_caps, "term_caps"))


class Subsets(Rule):
    """The first of `subsets` that is wholly on offer. A market checks the table against the axioms."""

    def __init__(
        self,
        subsets: Iterable[Iterable[Any]],
        *,
        prefs: Iterable[Any] | None = None,
        only: str | None = None,
        tags: TagsByWorker | None = None,
    ) -> None:
        super().__init__(prefs, only, None, tags)
        self._table: list[frozenset[Any]] = [
            frozenset(map(as_entry, as_list(subset, "a set in subsets", ordered=False)))
            for subset in as_list(subsets, "subsets")
        ]
        self._limits = Limits(max(map(len, self._table), default=0))

    def _take(self, ranked: list[Any], tags: Callable[[Any], frozenset[str]]) -> Iterable[Any]:
        return choose_subset(self._table, ranked)

    def _summary(self) -> str:
        return quote([sorted(subset, key=str) for subset in self._table])


class Oracle(Rule):
    """Any function from a frozenset of worker names or contracts to those that the firm keeps.

    It must be consistent, substitutable and size-monotone: see `check_axioms`. With `prefs`, it is
    offered only those listed there, and the firm has ranks for objectives that need them.
    """

    def __init__(
        self,
        choose: Callable[[frozenset[Any]], Iterable[Any]],
        *,
        prefs: Iterable[Any] | None = None,
        only: str | None = None,
        tags: TagsByWorker | None = None,
    ) -> None:
        super().__init__(prefs, only, None, tags)
        if not callable(choose):
            raise MarketError(f"Oracle was given {quote(choose)}. Give it a function from a set to a subset.")
        self._function = choose
        self._limits = Limits(0)

    def _take(self, ranked: list[Any], tags: Callable[[Any], frozenset[str]]) -> Iterable[Any]:
        return answer(self._function, frozenset(ranked), "the oracle")

    def _summary(self) -> str:
        return repr(self._function)


class Sequential(Rule):
    """Stages, each choosing from what the earlier ones left. They inherit the other arguments.

    >>> rule = Sequential([Ranking(["ana", "bo", "cy"]), Ranking(["ana", "cy", "bo"])])
    >>> sorted(rule({"ana", "bo", "cy"}))
    ['ana', 'cy']
    """

    def __init__(
        self,
        stages: Iterable[Rule],
        *,
        prefs: Iterable[Any] | None = None,
        only: str | None = None,
        favor: str | None = None,
        tags: TagsByWorker | None = None,
    ) -> None:
        super().__init__(prefs, only, favor, tags)
        self._leaves: list[Rule] = []
        for stage in as_list(stages, "sequence"):
            if not isinstance(stage, Rule):
                raise MarketError(f"the stage {quote(stage)} is not a rule. Use Ranking, Reserves or another rule.")
            for leaf in map(copy.copy, stage._stages()):
                leaf._prefs = self._prefs if leaf._prefs is None else leaf._prefs
                leaf._tags = self._tags if leaf._tags is None else leaf._tags
                leaf._only = tuple(dict.fromkeys(self._only + leaf._only))
                leaf._favor = leaf._favor or self._favor
                self._leaves.append(leaf)
        if not self._leaves:
            raise MarketError("the sequence has no stages. Add one, or remove the sequence.")
        self._limits = Limits(seats(sum(leaf._limits.capacity for leaf in self._leaves), "capacity"))

    def _stages(self) -> list[Rule]:
        return self._leaves

    def _summary(self) -> str:
        return repr(self._leaves)


def require_shallow(depth: int) -> None:
    if depth > MOST_NESTING:
        raise LimitError(f"sequences are nested more than {MOST_NESTING} deep. List the stages in one sequence.")
