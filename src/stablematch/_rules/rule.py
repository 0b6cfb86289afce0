"""A rule in terms of names, before it joins a market."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from .._core.errors import MarketError, quote
from .._core.names import Contract
from .._core.numbers import seats
from .._core.orders import Order
from .._core.stage import Selector, Stage, Traits
from .._core.values import as_list, as_mapping, as_tag, as_tags
from .entries import positions

TagsByWorker: TypeAlias = Mapping[Any, Iterable[str] | str]


@dataclass(frozen=True, eq=False)
class Written:
    """What a rule says. A sequence has `leaves`, and its own selector only gives their total size."""

    selector: Selector
    prefs: list[Any] | None
    only: tuple[str, ...] = ()
    favor: str | None = None
    tags: Mapping[Any, frozenset[str]] | None = None
    leaves: tuple["Written", ...] = ()
    takes_unfilled: bool = False

    @property
    def stages(self) -> tuple["Written", ...]:
        return self.leaves or (self,)

    def stage(self, order: Order | None = None) -> Stage:
        return Stage(self.selector, self.only, self.favor, order, self.takes_unfilled)

    def choose(self, offered: list[Any], unfilled: int) -> list[Any]:
        if self.tags is None and self.stage().tags:
            raise MarketError(
                "this rule depends on tags, and has none. Give it tags={worker: [tag, ...]}, "
                "or use market.choice_function(firm)."
            )

        def tags(item: Hashable) -> frozenset[str]:
            return (self.tags or {}).get(_partner(item), frozenset())

        place: dict[Hashable, int] = {}
        for _, entry in positions(offered if self.prefs is None else self.prefs):
            place.setdefault(entry, len(place))
        keys = {item: min(place.get(item, len(place)), place.get(_partner(item), len(place))) for item in offered}
        considered = [item for item in offered if keys[item] < len(place) and tags(item).issuperset(self.only)]
        ranked = sorted(considered, key=lambda item: (self.favor not in tags(item), keys[item]))
        traits = Traits(tags, lambda item: item[1] if isinstance(item, tuple) else None, lambda item: item)
        return self.stage().beside(unfilled).selector.choose(ranked, traits)


def _partner(item: Hashable) -> Hashable:
    return item[0] if isinstance(item, tuple) else item


class Rule:
    """A choice function: call it on a set of names or contracts to get those that it keeps.

    `only` and `favor` name a tag. `tags` maps workers to their tags; a rule in a market can leave
    that to the market. As a later stage of a sequence, one that `takes_unfilled` also gets the seats that
    earlier stages left empty. Called directly, a rule breaks ties in the order written.
    """

    def __init__(
        self,
        selector: Selector,
        prefs: Iterable[Any] | None,
        only: str | None,
        favor: str | None,
        tags: TagsByWorker | None,
        takes_unfilled: object = False,
    ) -> None:
        if takes_unfilled not in (True, False):
            raise MarketError(f"takes_unfilled is {quote(takes_unfilled)}. Use true or false.")
        self._written = Written(
            selector,
            None if prefs is None else as_list(prefs, "prefs"),
            () if only is None else (as_tag(only),),
            None if favor is None else as_tag(favor),
            None if tags is None else {name: as_tags(own) for name, own in as_mapping(tags, "tags").items()},
            takes_unfilled=bool(takes_unfilled),
        )

    def __call__(self, offered: Iterable[Any]) -> frozenset[Any]:
        items = [Contract(*item) if isinstance(item, tuple) else item for item in set(offered)]
        left, unfilled = sorted(items, key=str), 0
        for stage in self._written.stages:
            taken = set(stage.choose(left, unfilled))
            unfilled += stage.selector.capacity - len(taken)
            left = [item for item in left if item not in taken]
        return frozenset(items).difference(left)

    def __repr__(self) -> str:
        shown: dict[str, Any] = {"only": "".join(self._written.only), "favor": self._written.favor}
        shown["takes_unfilled"] = self._written.takes_unfilled
        extras = "".join(f", {key}={value!r}" for key, value in shown.items() if value)
        return f"{type(self).__name__}({self._summary()}{extras})"

    def _summary(self) -> str:
        limits = self._written.selector.export()
        capacity = limits.pop("capacity")
        return f"{quote(self._written.prefs)}, {capacity}" + "".join(f", {key}={own!r}" for key, own in limits.items())


def stage_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a document that any rule with a ranking takes."""
    return {key: given[key] for key in ("only", "favor", "takes_unfilled") if key in given}


def written(rule: Rule) -> Written:
    return rule._written


def require_stated_size(given: Mapping[str, Any], key: str, rule: Rule, source: str) -> None:
    """A document may repeat a size that the rule implies, and no other."""
    size = written(rule).selector.capacity
    if key in given and seats(given[key], key) != size:
        raise MarketError(f"{key} is {quote(given[key])}, but {source} {size}. Remove it, or make them agree.")
